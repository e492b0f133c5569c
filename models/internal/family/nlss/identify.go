package nlss

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/compute"
	"runexp/models/internal/component/subspace"
	"runexp/models/internal/vec"
)

const (
	// judgedSamples is about how many samples the subspace models are compared on.
	judgedSamples = 4000
	// mostChosen is the highest order that is chosen from the data.
	mostChosen = 48
)

// A problem is a training record, and the runs and the longest segments in it.
type problem struct {
	coding
	record  *record
	runs    []segment
	rollout int
}

// horizons returns the numbers of samples that the subspace method may look back and ahead,
// and the outputs for it, in which short gaps are bridged if they leave too few windows.
func (s *Structure) horizons(p problem) (horizons []int, y vec.Matrix, err error) {
	y, u := p.record.y, p.record.u
	least := 2
	if s.States != nil {
		least = (*s.States-1)/y.Cols + 2
	}
	wanted := []int{max(least+least/2, 8), max(2*least, 24), max(4*least, 72)}
	if s.Lags != nil {
		wanted = []int{max(*s.Lags, least)}
	}
	columns := 2 * (y.Cols + u.Cols)
	if floats.HasNaN(y.Data) {
		bridged, whole := p.record.bridged(p.runs, 8), subspace.Windows(y, u, wanted[0])
		if whole < 3*wanted[0]*columns || 4*whole < subspace.Windows(bridged, u, wanted[0]) {
			y = bridged
		}
	}
	for k, h := range wanted {
		if (k == 0 || h*columns <= 500) && subspace.Windows(y, u, h) >= 3*h*columns {
			horizons = append(horizons, h)
		}
	}
	if horizons != nil {
		return horizons, y, nil
	}
	// A short record makes do with fewer windows, and unless lags is given, with shorter ones.
	h := wanted[0]
	for s.Lags == nil && h > 2 && subspace.Windows(y, u, h) < h*columns {
		h--
	}
	if subspace.Windows(y, u, h) < 2 {
		return nil, y, fmt.Errorf("the training part has %d rows, and %d lags need at least %d in a row without a gap", y.Rows, h, 2*h+1)
	}
	return []int{h}, y, nil
}

// A candidate is a subspace model, and the log of its mean squared simulation error.
type candidate struct {
	*descent
	source *subspace.Decomposition
	score  float64
}

// identify returns the subspace models of one order that different horizons give, with the one
// that simulates best first. An order that is not given is chosen, and gets spare more states.
func (s *Structure) identify(ctx context.Context, p problem, spare int) ([]*descent, error) {
	horizons, y, err := s.horizons(p)
	if err != nil {
		return nil, err
	}
	u := p.record.u
	if p.Drifts != nil {
		y, u = p.highPass(y), p.highPass(u)
	}
	sources := make([]subspace.Decomposition, len(horizons))
	compute.For(len(horizons), func(k int) { sources[k] = subspace.Decompose(y, u, horizons[k]) })
	if p.record.u.Cols == 0 {
		// Noise drives such a series, so a simulation cannot tell which is best.
		sources = sources[len(sources)/2:][:1]
	}
	var order int
	switch {
	case s.States != nil:
		order = *s.States
	case p.record.u.Cols == 0:
		order = highestOrder(&sources[0]) + spare
	default:
		order = p.chooseOrder(ctx, sources) + spare
	}
	candidates := p.try(ctx, len(sources), func(k int) (*subspace.Decomposition, int) { return &sources[k], order })
	mirrored := unstablePole(candidates[0].source, order)
	var best []*descent
	for _, c := range candidates {
		// One with over twice the error of the best is no start to try.
		if ctx.Err() == nil && c.score <= candidates[0].score+math.Log(4) {
			c.mirrored = mirrored
			best = append(best, c.descent)
		}
	}
	return best, ctx.Err()
}

// unstablePole returns the radius of the largest pole outside the unit circle, or 0 if there is none.
// A state that the plant lacks may have any pole, so the pole must be there at the neighbouring orders too.
func unstablePole(d *subspace.Decomposition, order int) (radius float64) {
	order = min(order, d.Rank())
	for k := max(order-1, 1); k <= min(order+1, d.Rank()); k++ {
		a, _ := d.Realise(k)
		own := stabilise(a)
		if own == 0 {
			return 0
		}
		if k == order {
			radius = own
		}
	}
	return radius
}

func highestOrder(d *subspace.Decomposition) int { return min(max(d.Order, 1), mostChosen) }

// chooseOrder goes no higher than the canonical correlations show. Below that, each state
// must earn its parameters in simulation, by the Bayesian information criterion.
func (p problem) chooseOrder(ctx context.Context, sources []subspace.Decomposition) int {
	best := p.try(ctx, len(sources), func(k int) (*subspace.Decomposition, int) { return &sources[k], highestOrder(&sources[k]) })[0]
	count := floats.Sum(best.counts)
	price := float64(best.net.Inputs+best.net.Outputs+len(best.segments)) * math.Log(count) / count
	criterion := func(c candidate) float64 { return c.score + price*float64(c.net.States) }
	// The error rises as the order falls, so the search ends once no lower one could make that up.
	const batch = 4
	for top := best.net.States - 1; top > 0 && ctx.Err() == nil; top -= batch {
		lower := p.try(ctx, min(batch, top), func(k int) (*subspace.Decomposition, int) { return best.source, top - k })
		for _, c := range lower {
			if criterion(c) <= criterion(best) {
				best = c
			}
		}
		if lower[0].score > criterion(best) {
			break
		}
	}
	return best.net.States
}

// try completes some models on a sample of the record, and returns them with the best first.
func (p problem) try(ctx context.Context, count int, model func(k int) (source *subspace.Decomposition, order int)) []candidate {
	segments := sample(p.record.cut(p.runs, min(p.rollout, usualRollout)), judgedSamples)
	all := make([]candidate, count)
	compute.For(count, func(k int) {
		source, order := model(k)
		d := p.complete(ctx, realise(source, order, p.record), segments)
		all[k] = candidate{d, source, d.logError()}
	})
	slices.SortStableFunc(all, func(a, b candidate) int { return cmp.Compare(a.score, b.score) })
	return all
}

// realise returns a network with a stable A and with C. States that the data do not show are
// delayed copies of the others, which the outputs do not see as yet.
func realise(d *subspace.Decomposition, states int, r *record) network {
	n := newNetwork(shape{States: states, Inputs: r.u.Cols, Outputs: r.y.Cols})
	found := min(states, d.Rank())
	if found > 0 {
		a, c := d.Realise(found)
		stabilise(a)
		vec.Transpose(n.m().Slice(0, found, 0, found), a)
		vec.Transpose(n.m().Slice(0, found, states, n.results()), c)
	}
	for i := max(found, 1); i < states; i++ {
		n.m().Set(i, i, 0.5)
		n.m().Set(i-1, i, 0.5)
	}
	return n
}

// complete finds B, D, the offsets and the starts, in which the simulation is linear.
func (p problem) complete(ctx context.Context, n network, segments []segment) *descent {
	d := &descent{record: p.record, ridge: 1e-2, damping: 1e-12, point: point{net: n}}
	for index := n.States * n.results(); index < len(n.Theta); index++ {
		d.parameters = append(d.parameters, parameter{index: index, size: 1, precision: 1e-2})
	}
	segments = slices.Clone(segments)
	for i := range segments {
		segments[i].start = make([]float64, n.States)
	}
	d.use(segments)
	d.descend(ctx, 1)
	return d
}

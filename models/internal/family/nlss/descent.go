package nlss

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/compute"
	"runexp/models/internal/optim/marquardt"
	"runexp/models/internal/vec"
)

const (
	// leastVariance keeps the prior in force where the data have no noise.
	leastVariance = 1e-14
	// startPrecision is that of the prior on a starting state, whose elements have variance 1.
	startPrecision = 0.5
	// corrections is the most times that a step is corrected for the curvature of its path.
	corrections = 3
	// blockSamples is the least work that is given to a core, and mostBlocks the most cores that share it.
	blockSamples, mostBlocks = 2000, 32
)

// A descent trains one network on segments, each simulated from the state that best fits its
// head, as a forecast is from its past. A start that was fitted to the whole segment could
// cancel an unstable mode, and so hide it. With each output's noise variance at its best value, and its n errors counting as
// n/ridge independent ones, it minimises
//
//	Σ_outputs (n/ridge) log(Σe²/n) − 2 log p(θ)
type descent struct {
	record     *record
	parameters []parameter
	ridge      float64
	// head is the most samples that a start is fitted to, or 0 for all.
	head    int
	damping marquardt.Damping
	point
	// counts has the measurements of each output in the segments, and blocks is their share.
	counts []float64
	blocks []int
	// settled says that no step gains any more on these segments.
	settled bool
	// stable keeps the poles of A inside the unit circle.
	stable bool
	// mirrored is the radius of the largest pole that the subspace estimate had outside it, or 0.
	mirrored float64
}

// A point is all that is learnt, and how well it fits.
type point struct {
	net      network
	segments []segment
	value    float64
	// noise is each output's mean squared error.
	noise []float64
	// fittedBy is the weights under which the starts were fitted.
	fittedBy []float64
}

func (p point) clone() point {
	p.net, p.segments = p.net.clone(), slices.Clone(p.segments)
	for i, s := range p.segments {
		p.segments[i].start = slices.Clone(s.start)
	}
	return p
}

// use makes the descent train on segments, whose starts are set.
func (d *descent) use(segments []segment) {
	d.segments, d.settled, d.counts = slices.Clone(segments), false, make([]float64, d.net.Outputs)
	width := d.net.States + len(d.parameters)
	// Each block has a curvature matrix. The product that makes a large one is shared out itself.
	d.blocks = share(segments, min(mostBlocks, 1<<23/(width*width)))
	for _, s := range segments {
		for k, y := range rows(d.record.y, s.from, s.to).Data {
			if !math.IsNaN(y) {
				d.counts[k%len(d.counts)]++
			}
		}
	}
	if d.noise == nil {
		d.noise = slices.Repeat([]float64{1}, d.net.Outputs)
	}
	d.evaluate(&d.point, d.weights(), nil)
}

// headOf returns the part of a segment that its start is fitted to.
func (d *descent) headOf(s segment) segment {
	if d.head > 0 {
		s.to = s.from + min(d.head, (s.length()+2)/3)
	}
	return s
}

// share divides segments into at most limit blocks of like size, whatever the number of cores.
// It returns the index of each one's first segment, and then the number of segments.
func share(segments []segment, limit int) (firsts []int) {
	samples, done := total(segments), 0
	blocks := max(min(samples/blockSamples, limit), 1)
	for i, s := range segments {
		if done*blocks >= len(firsts)*samples {
			firsts = append(firsts, i)
		}
		done += s.length()
	}
	return append(firsts, len(segments))
}

// eachBlock calls work with the segments [first, end) of each block, on any cores that are idle.
func (d *descent) eachBlock(work func(block, first, end int)) {
	compute.For(len(d.blocks)-1, func(b int) { work(b, d.blocks[b], d.blocks[b+1]) })
}

// evaluate fits the starts of p under the given weights, and sets its value and its noise. Unless
// errors is nil, it gets each segment's errors.
func (d *descent) evaluate(p *point, weights []float64, errors [][]float64) {
	sums := vec.New(len(d.blocks)-1, p.net.Outputs)
	d.eachBlock(func(b, first, end int) {
		e, own := newEstimator(p.net, d.record, weights), make([]float64, p.net.Outputs)
		for i := first; i < end; i++ {
			var keep []float64
			if errors != nil {
				keep = errors[i]
			}
			p.segments[i].start = e.refit(d.headOf(p.segments[i]))
			e.squares(d.record, p.segments[i], own, keep)
		}
		copy(sums.Row(b), own)
	})
	p.value, p.fittedBy, p.noise = 0, weights, make([]float64, p.net.Outputs)
	for c, count := range d.counts {
		p.noise[c] = leastVariance
		for b := range sums.Rows {
			p.noise[c] += sums.At(b, c) / max(count, 1)
		}
		p.value += count / d.ridge * math.Log(p.noise[c])
	}
	for _, q := range d.parameters {
		away := (p.net.Theta[q.index] - q.centre) / q.size
		p.value += q.precision * away * away
	}
}

// weights returns what each output's errors are multiplied by.
func (d *descent) weights() []float64 {
	weights := make([]float64, len(d.noise))
	for c, noise := range d.noise {
		weights[c] = 1 / math.Sqrt(d.ridge*noise)
	}
	return weights
}

// badness is the objective, with NaN as the worst.
func (d *descent) badness() float64 {
	if math.IsNaN(d.value) {
		return math.Inf(1)
	}
	return d.value
}

// logError is the mean over the measurements of the log of their output's mean squared error, with NaN as the worst.
func (d *descent) logError() (mean float64) {
	for i, noise := range d.noise {
		mean += d.counts[i] / floats.Sum(d.counts) * math.Log(noise+1e-12)
	}
	if math.IsNaN(mean) {
		return math.Inf(1)
	}
	return mean
}

// descend takes up to the given number of steps.
func (d *descent) descend(ctx context.Context, steps int) {
	for ; steps > 0 && !d.settled && ctx.Err() == nil; steps-- {
		d.step(ctx)
	}
}

// step takes one Levenberg–Marquardt step. The minimum lies at the end of a narrow, curved
// valley, out of which a straight step soon runs. So the errors at the step's end are put
// through the same Jacobian, and the step is corrected for them. The first correction is
// geodesic acceleration (Transtrum and Sethna, 2012), and each costs only a simulation.
func (d *descent) step(ctx context.Context) {
	weights := d.weights()
	if !floats.EqualApprox(weights, d.fittedBy, 0.1) {
		d.evaluate(&d.point, weights, nil)
	}
	l := d.linearise(ctx, weights)
	defer l.release()
	before := d.value
	fell := d.damping.Step(ctx, l.curvature, l.factor, func(system marquardt.System) bool {
		best := l.move(d.point, system, l.gradient)
		for k := 0; k < corrections && l.errors != nil && d.head > 0; k++ {
			next := l.move(best, system, l.gradientAt(best, system.Shift))
			if !(next.value < best.value) {
				break
			}
			gain := best.value - next.value
			best = next
			if gain < 0.1*(before-best.value) {
				break
			}
		}
		if !(best.value < before) {
			return false
		}
		d.point, d.settled = best, system.Attempt == 0 && d.damping < marquardt.Initial && before-best.value < 0.02
		return true
	})
	d.settled = d.settled || !fell
}

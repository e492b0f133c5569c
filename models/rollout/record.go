package rollout

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
	"runexp/models/internal/vec"
	"runexp/models/narx"
)

// A projection is T, the fixed map from the regressor vector to its components. The
// lagged outputs and the lagged inputs each have their own block.
type projection struct {
	Own    block `json:"own"`
	Inputs block `json:"inputs"`
}

// A block maps x to Axes·x − Shift.
type block struct {
	Axes  vec.Matrix `json:"axes"`
	Shift []float64  `json:"shift"`
}

func (b block) apply(dst, x []float64) {
	copy(dst, b.Shift)
	vec.MulVec(dst, 1, b.Axes, x, -1)
}

func (p projection) width() int { return p.Own.Axes.Rows + p.Inputs.Axes.Rows }

// principal returns the leading principal components of x, whose columns are lags of some
// channels, after weighting each lag by its age. Together they have the given variance.
func (o *Options) principal(x vec.Matrix, channels int, variance float64) (block, error) {
	n := x.Cols
	if n == 0 {
		return block{}, nil
	}
	mean, weight, cov := make([]float64, n), make([]float64, n), vec.New(n, n)
	for i := range x.Rows {
		vec.AddScaled(mean, 1/float64(x.Rows), x.Row(i))
	}
	for j := range weight {
		weight[j] = math.Pow(o.Decay, float64(j/channels)/float64(max(n/channels-1, 1)))
	}
	for i := range x.Rows {
		floats.Sub(x.Row(i), mean)
		floats.Mul(x.Row(i), weight)
	}
	vec.GramTN(cov, 1/float64(x.Rows), x, 0)
	var (
		eigen   mat.EigenSym
		vectors mat.Dense
	)
	if !eigen.Factorize(mat.NewSymDense(n, cov.Data), true) {
		return block{}, errors.New("the lagged samples have no principal components")
	}
	eigen.VectorsTo(&vectors)
	values, kept := eigen.Values(nil), min(o.Components, n)
	b, total := block{vec.New(kept, n), make([]float64, kept)}, 0.0
	for k := range kept {
		// The floor keeps a component that hardly varies from being blown up.
		value := max(values[n-1-k], 0)
		gain := math.Pow(value+1e-4*values[n-1]+1e-12, -o.Whiten/2)
		total += gain * gain * value
		for j := range n {
			b.Axes.Set(k, j, gain*weight[j]*vectors.At(j, n-1-k))
		}
	}
	if total > 1e-12 {
		floats.Scale(math.Sqrt(variance/total), b.Axes.Data)
	}
	vec.MulVec(b.Shift, 1, b.Axes, mean, 0)
	return b, nil
}

// A record is the training part, laid out for simulation.
type record struct {
	projection
	window narx.Window
	// measured has a row of outputs for each sample, and driven the components of its
	// lagged inputs. Both have NaN at gaps.
	measured, driven vec.Matrix
	// inputs drives the filters.
	inputs vec.Matrix
	// starts lists the samples at which a simulation can start, and reach says how many
	// steps it can take from each sample before it meets a gap in an input.
	starts, reach []int
	lags          int
}

func hasGap(x []float64) bool { return slices.ContainsFunc(x, math.IsNaN) }

func (o *Options) newRecord(ctx context.Context, s forecast.Series) (*record, error) {
	dense, places := o.Dense(len(s.Outputs), len(s.Inputs))
	if o.Width(len(s.Outputs), len(s.Inputs)) == 0 {
		forecast.Warn(ctx, "with no past outputs and no input that varies, the forecast has no lags to go by")
		return projection{}.layOut(dense, s, 0), nil
	}
	// A simulation runs through a missing output, so the warning about gaps does not hold.
	rows, err := o.Rows(forecast.Observe(ctx, nil), s)
	if err != nil {
		return nil, err
	}
	var p projection
	x, own, share := vec.Of(rows.X), o.Width(len(s.Outputs), 0), 1.0
	if own > 0 && own < x.Cols {
		share = 0.5
	}
	if p.Own, err = o.principal(x.Slice(0, x.Rows, 0, own), len(s.Outputs), share); err != nil {
		return nil, err
	}
	if p.Inputs, err = o.principal(x.Slice(0, x.Rows, own, x.Cols), len(s.Inputs), share); err != nil {
		return nil, err
	}
	if places != nil {
		carried := dense.Width(len(s.Outputs), 0)
		p.Own.spread(places[:own], 0, carried)
		p.Inputs.spread(places[own:], carried, dense.Width(0, len(s.Inputs)))
	}
	return p.layOut(dense, s, o.Span(len(s.Inputs))), nil
}

// spread moves the columns of spaced lags to their places among all the lags, which a simulation
// carries. The block begins at the place first.
func (b *block) spread(places []int, first, width int) {
	axes := vec.New(b.Axes.Rows, width)
	for k := range axes.Rows {
		for j, place := range places {
			axes.Set(k, place-first, b.Axes.At(k, j))
		}
	}
	b.Axes = axes
}

// layOut prepares s for simulations that start at the sample first or later.
func (p projection) layOut(w narx.Window, s forecast.Series, first int) *record {
	outputs, inputs, n := len(s.Outputs), len(s.Inputs), s.Len()
	r := &record{
		projection: p, window: w, lags: w.Width(1, 0), reach: make([]int, n+1),
		measured: vec.New(n, outputs), inputs: driving(s, w.InputDelay),
	}
	for c, y := range s.Outputs {
		for t, v := range y {
			r.measured.Set(t, c, v)
		}
	}
	r.driven = vec.New(n, r.Inputs.Axes.Rows)
	lagged := make([]float64, p.Inputs.Axes.Cols)
	for t := n - 1; t >= first; t-- {
		// The lags of a sample lie in its own record.
		if k, _ := slices.BinarySearch(s.Breaks, t-first); k < len(s.Breaks) && s.Breaks[k] <= t {
			continue
		}
		for j := range lagged {
			lagged[j] = s.Inputs[j%inputs][t-w.InputDelay-j/inputs]
		}
		if hasGap(lagged) {
			continue
		}
		r.Inputs.apply(r.driven.Row(t), lagged)
		r.reach[t] = r.reach[t+1] + 1
		if !hasGap(r.measured.Data[(t-r.lags)*outputs : (t+1)*outputs]) {
			r.starts = append(r.starts, t)
		}
	}
	slices.Reverse(r.starts)
	return r
}

// lagsAt writes the measured outputs before sample t to dst, newest first.
func (r *record) lagsAt(dst []float64, t int) {
	for lag := range r.lags {
		copy(dst[lag*r.measured.Cols:], r.measured.Row(t-1-lag))
	}
}

// A segment is one training simulation.
type segment struct{ origin, steps int }

// segments covers the record with simulations of at most length steps. The first is cut
// short by the fraction phase, which moves the starts of all the others.
func (r *record) segments(length int, phase float64) []segment {
	var all []segment
	next, limit := 0, length-int(phase*float64(min(length, len(r.starts))))
	for _, t := range r.starts {
		if t < next {
			continue
		}
		steps := min(limit, r.reach[t])
		for !slices.ContainsFunc(r.measured.Row(t+steps-1), func(y float64) bool { return !math.IsNaN(y) }) {
			steps--
		}
		all, next, limit = append(all, segment{t, steps}), t+steps, length
	}
	return all
}

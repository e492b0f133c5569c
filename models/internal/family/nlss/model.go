package nlss

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/compute"
	"runexp/models/forecast"
	"runexp/models/internal/component/spread"
	"runexp/models/internal/vec"
)

// allDraws is about how many posterior draws the members have between them.
const allDraws = 8

// A model is its members, and the error that they left in training.
type model struct {
	coding
	Members []member `json:"members"`
	// Residual is each output's mean squared error at step 1, step 2, steps 3–4, 5–8, and so on.
	Residual [][]float64 `json:"residual"`
}

// newModel takes descents with the most probable first. It leaves out one whose error is over
// twice the first's, which is stuck in a poor minimum.
func newModel(ctx context.Context, p problem, descents []*descent, seed int) (forecast.Model, error) {
	best := descents[0]
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if math.IsInf(best.badness(), 1) {
		return nil, errors.New("no simulation of the training part stayed finite")
	}
	descents = slices.DeleteFunc(slices.Clone(descents), func(d *descent) bool {
		return !(floats.Sum(d.noise) <= 4*floats.Sum(best.noise))
	})
	m := &model{coding: p.coding, Members: make([]member, len(descents))}
	compute.For(len(descents), func(k int) {
		m.Members[k] = descents[k].member(ctx, p.rollout, max(allDraws/len(descents), 1), forecast.Stream(seed, fmt.Sprint("draws ", k)))
	})
	m.measureResidual(p)
	return m, ctx.Err()
}

// measureResidual follows stretches of the training record with the observers, and simulates
// on from many origins: a few steps from each, twice as many from every second, and so on.
func (m *model) measureResidual(p problem) {
	const longest, samples, origins = 4096, 16384, 256
	octaves := spread.Octave(longest-1) + 1
	sums, counts := forecast.Grid(len(m.Outputs), octaves), forecast.Grid(len(m.Outputs), octaves)
	estimators, paths := make([]*estimator, len(m.Members)), make([]vec.Matrix, len(m.Members))
	gains, values := make([][]float64, len(m.Members)), make([]float64, len(m.Members))
	for k, member := range m.Members {
		estimators[k] = newEstimator(member.network, p.record, member.Weights)
	}
	stretches, reached := sample(p.record.cut(p.runs, longest), samples), 0
	for _, stretch := range stretches {
		for k, e := range estimators {
			window := segment{from: stretch.from, to: min(stretch.to, stretch.from+m.Members[k].Window)}
			start, o := m.Members[k].locate(e, window, stretch.to)
			e.restart(start, o.drifts)
			gains[k] = o.gain
		}
		stride := (stretch.length()-1)/origins + 1
		for i, origin := 0, stretch.from; origin < stretch.to; i, origin = i+1, origin+stride {
			end := min(stretch.to, origin+4*stride*lowestBit(i+origins))
			for k, e := range estimators {
				here := slices.Clone(e.state())
				paths[k] = e.ahead(p.record, origin, end)
				copy(e.x, here)
				e.observe(p.record, origin, min(origin+stride, stretch.to), gains[k], e.weights, nil)
			}
			for c, unit := range m.Outputs {
				var e float64
				for step := range end - origin {
					y := p.record.y.At(origin+step, c)
					if math.IsNaN(y) {
						continue
					}
					if !m.Difference {
						e = 0
					}
					mean, _ := pool(values, paths, step, c)
					e += (mean - y) * unit.Size
					sums[c][spread.Octave(step)] += e * e
					counts[c][spread.Octave(step)]++
				}
			}
			reached = max(reached, spread.Octave(end-origin-1)+1)
		}
	}
	for c, unit := range m.Outputs {
		m.Residual = append(m.Residual, spread.Isotonic(sums[c][:reached], counts[c][:reached], leastVariance*unit.Size*unit.Size))
	}
}

func lowestBit(i int) int { return i & -i }

// pool returns the mean and variance of an output over paths. It overwrites values.
func pool(values []float64, paths []vec.Matrix, step, output int) (mean, variance float64) {
	for k, path := range paths {
		values[k] = path.At(step, output)
	}
	return spread.Pool(values)
}

// residual is the training error at a step. That of a sum goes on growing, as a random walk's does.
func (m *model) residual(output, step int) float64 {
	known := m.Residual[output]
	v := known[min(spread.Octave(step), len(known)-1)]
	if m.Difference {
		return v * max(math.Ldexp(float64(step), 1-len(known)), 1)
	}
	return v
}

// Forecast estimates each member's state from the latest measurements, and simulates on.
func (m *model) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	q, added, err := m.prepare(q)
	if err != nil {
		return nil, err
	}
	future := forecast.Series{Outputs: forecast.Grid(len(m.Outputs), q.Steps), Inputs: q.Inputs}
	for _, y := range future.Outputs {
		fill(y, math.NaN())
	}
	r, origin := m.encode(q.Past.Append(future)), q.Past.Len()
	paths, changes := make([]vec.Matrix, len(m.Members)), make([][]vec.Matrix, len(m.Members))
	compute.For(len(m.Members), func(k int) {
		if ctx.Err() != nil {
			return
		}
		window := segment{from: origin, to: origin}
		for window.from > 0 && window.length() < m.Members[k].Window && r.driven(window.from-1) {
			window.from--
		}
		paths[k], changes[k] = m.Members[k].simulate(r, window)
	})
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	f := m.decode(q, paths, slices.Concat(changes...))
	f.Drop(added)
	return f, nil
}

// prepare moves the origin back to the latest measurement, by added steps, and drops what is
// too far back to matter.
func (m *model) prepare(q forecast.Query) (_ forecast.Query, added int, err error) {
	switch {
	case q.StartCovariance != nil:
		return q, 0, errors.New("a state-space model takes no start covariance: it infers its state from the past")
	case len(q.Past.Outputs) != len(m.Outputs) || len(q.Inputs) != len(m.Inputs):
		return q, 0, fmt.Errorf("the model has %d outputs and %d inputs that vary, and the data have %d and %d",
			len(m.Outputs), len(m.Inputs), len(q.Past.Outputs), len(q.Inputs))
	}
	q = m.withEarlierInputs(q)
	delay := m.Delay * min(len(m.Inputs), 1)
	if q.Past.Len() < delay {
		return q, 0, &forecast.ShortPastError{Needs: delay, Has: q.Past.Len()}
	}
	rewound, steps, err := q.Rewind(1)
	if err != nil && m.Difference {
		return q, 0, err
	}
	// Levels need no whole sample, so the origin stays if there is none, or none that the inputs reach from.
	usable := err == nil && rewound.Past.Len() >= delay && rewound.CheckInputs(delay, steps-delay) == nil
	if m.Difference || usable && !anyMeasured(q.Past, q.Past.Len()-steps) {
		q, added = rewound, steps
	}
	if q.Past.Len() < delay {
		return q, 0, &forecast.ShortPastError{Needs: delay, Has: q.Past.Len()}
	}
	if err := q.CheckInputs(delay, q.Steps-delay); err != nil {
		return q, 0, err
	}
	window := slices.MaxFunc(m.Members, func(a, b member) int { return a.Window - b.Window }).Window
	q.Past = q.Past.Slice(max(q.Past.Len()-window-runUp-delay-1, 0), q.Past.Len())
	return q, added, nil
}

func anyMeasured(s forecast.Series, from int) bool {
	return slices.ContainsFunc(s.Outputs, func(y []float64) bool {
		return slices.ContainsFunc(y[from:], func(v float64) bool { return !math.IsNaN(v) })
	})
}

// decode pools the members' paths, in the units of the query.
func (m *model) decode(q forecast.Query, paths, changes []vec.Matrix) *forecast.Forecast {
	f, values := forecast.New(len(m.Outputs), q.Steps), make([]float64, len(paths))
	for c, unit := range m.Outputs {
		level, most := 0.0, unit.Size*unit.Size
		if m.Difference {
			level, most = q.Past.Outputs[c][q.Past.Len()-1], math.Inf(1)
		}
		for _, path := range paths {
			m.restore(path, c, unit, level)
		}
		for _, change := range changes {
			m.restore(change, c, unit.relative(), 0)
		}
		for step := range q.Steps {
			var laplace float64
			for _, change := range changes {
				laplace += change.At(step, c) * change.At(step, c) / float64(len(changes))
			}
			mean, between := pool(values, paths, step, c)
			// A slope says nothing of changes as large as the output itself.
			f.Mean[c][step], f.Variance[c][step] = mean, between+min(laplace, most)+m.residual(c, step)
		}
	}
	return f
}

func (u unit) relative() unit { return unit{Size: u.Size} }

// restore undoes the coding of one column. Differences are summed from a level.
func (c coding) restore(path vec.Matrix, output int, u unit, level float64) {
	for step := range path.Rows {
		if !c.Difference {
			level = 0
		}
		level += path.At(step, output)*u.Size + u.Centre
		path.Set(step, output, level)
	}
}

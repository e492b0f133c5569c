package rollout

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
	"runexp/models/narx"
)

// A model is its members' parameters, and the error that they left in training.
type model struct {
	Window     narx.Window `json:"window"`
	Projection projection  `json:"projection"`
	Shape      shape       `json:"shape"`
	Members    [][]float64 `json:"members"`
	// Residual is each output's mean squared error at step 1, step 2, steps 3–4, 5–8, and so on.
	Residual [][]float64 `json:"residual"`
}

func newModel(r *record, s shape, members []*descent, rollout int) *model {
	m := &model{Window: r.window, Projection: r.projection, Shape: s}
	for _, d := range members {
		m.Members = append(m.Members, slices.Clone(d.theta))
	}
	m.measureResidual(r, rollout)
	return m
}

// octave numbers the steps 0, 1, 2–3, 4–7, and so on.
func octave(step int) int { return bits.Len(uint(step)) }

// measureResidual simulates the training record in stretches of 1, 4, 16 … steps, so that
// early steps too are seen from many origins. The error is taken never to fall with the step.
func (m *model) measureResidual(r *record, rollout int) {
	outputs, longest := m.Shape.Outputs, min(len(r.starts), 16*min(rollout, len(r.starts)))
	if r.lags == 0 {
		longest = 1
	}
	sums, counts := forecast.Grid(outputs, octave(longest-1)+1), forecast.Grid(outputs, octave(longest-1)+1)
	simulators, values := make([]*simulator, len(m.Members)), make([]float64, len(m.Members))
	for k, theta := range m.Members {
		simulators[k] = newSimulator(r, m.Shape, theta)
	}
	for length := longest; length > 0; length /= 8 {
		for _, at := range r.stretches(length, 0) {
			for _, s := range simulators {
				r.lagsAt(s.own, at.origin)
			}
			for step := range at.steps {
				for _, s := range simulators {
					s.advance(at.origin + step)
				}
				for c, y := range r.measured.Row(at.origin + step) {
					for k, s := range simulators {
						values[k] = s.y[c]
					}
					if mean, _ := pool(values); !math.IsNaN(y) {
						sums[c][octave(step)] += (mean - y) * (mean - y)
						counts[c][octave(step)]++
					}
				}
			}
		}
	}
	for c := range sums {
		m.Residual = append(m.Residual, rising(sums[c], counts[c]))
	}
}

// rising returns the non-decreasing sequence nearest to the means sums/counts: at each
// place, the greatest over earlier starts of the least mean of a run from there.
func rising(sums, counts []float64) []float64 {
	fit, level := make([]float64, len(sums)), leastVariance
	for i := range fit {
		sum, count, least := 0.0, 0.0, math.Inf(1)
		for j := i; j < len(sums); j++ {
			if sum, count = sum+sums[j], count+counts[j]; count > 0 {
				least = min(least, sum/count)
			}
		}
		if count > 0 {
			level = max(level, least)
		}
		fit[i] = level
	}
	return fit
}

// pool returns the mean and the variance of the members' values, which it reorders. The
// outer quarters are first drawn in, so that a member that runs away spoils nothing.
func pool(values []float64) (mean, variance float64) {
	slices.Sort(values)
	n := len(values)
	low, high := values[(n+1)/4], values[n-1-(n+1)/4]
	for i, v := range values {
		values[i] = min(max(v, low), high)
		mean += values[i] / float64(n)
	}
	for _, v := range values {
		variance += (v - mean) * (v - mean) / float64(n)
	}
	return mean, variance
}

// Forecast simulates each member on its own outputs.
func (m *model) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	q.Method = forecast.Naive
	paths := make([]*forecast.Forecast, len(m.Members))
	for k, theta := range m.Members {
		var err error
		if paths[k], err = m.Window.Forecast(ctx, member{m, theta}, q); err != nil {
			return nil, err
		}
	}
	f, values := forecast.New(m.Shape.Outputs, q.Steps), make([]float64, len(paths))
	for c, residual := range m.Residual {
		for step := range q.Steps {
			for k, path := range paths {
				if values[k] = path.Mean[c][step]; math.IsNaN(values[k]) {
					values[k] = math.Inf(1)
				}
			}
			mean, spread := pool(values)
			f.Mean[c][step], f.Variance[c][step] = mean, spread+residual[min(octave(step), len(residual)-1)]
		}
	}
	return f, nil
}

// A member is a narx.Regressor without any variance of its own.
type member struct {
	*model
	theta []float64
}

func (m member) Noise() []float64 { return make([]float64, m.Shape.Outputs) }

func (m member) Predictor(*rand.Rand) narx.Predictor {
	net, own := newNetwork(m.Shape, m.theta), m.Projection.Own.Axes
	return func(mean, variance, x *mat.Dense) {
		variance.Zero()
		for i := range x.RawMatrix().Rows {
			m.Projection.Own.apply(net.x[:own.Rows], x.RawRowView(i)[:own.Cols])
			m.Projection.Inputs.apply(net.x[own.Rows:net.Width], x.RawRowView(i)[own.Cols:])
			net.evaluate(mean.RawRowView(i))
		}
	}
}

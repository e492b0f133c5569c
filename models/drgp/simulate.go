package drgp

import (
	"context"
	"math"
	"slices"

	"runexp/models/drgp/internal/layer"
	"runexp/models/forecast"
	"runexp/models/internal/vec"
)

// A simulation runs a Model on from an origin. Its states and exogenous inputs begin span
// samples before that.
type simulation struct {
	*Model
	query  forecast.Query
	states states
	known  [][]float64
}

// A stepper takes one layer from the states to its next value.
type stepper struct {
	wiring
	*layer.Predictor
	taps []tap
	row  layer.Rows
	// mean and cov describe the value, noise included, once step has run.
	mean []float64
	cov  vec.Matrix
}

func (m *Model) steppers() []stepper {
	all := make([]stepper, len(m.Posteriors))
	for l, p := range m.Posteriors {
		taps := m.taps(l)
		all[l] = stepper{
			wiring: m.wiring, Predictor: p.Predictor(len(taps)), taps: taps, row: layer.NewRows(1, m.width(l), len(taps)),
			mean: make([]float64, m.outputs), cov: vec.New(m.outputs, m.outputs),
		}
	}
	return all
}

// step predicts sample t. Unless gain is empty, it gets E[∂f/∂x] by the taps.
func (s stepper) step(gain vec.Matrix, from states, known [][]float64, t int) {
	s.readStates(s.row, 0, s.taps, from, t)
	s.readInputs(s.row.Mean.Row(0)[len(s.taps):], known, t)
	s.Moments(s.mean, s.cov, gain, s.row)
	for c := range s.mean {
		s.cov.Row(c)[c] += s.NoiseVariance
	}
}

// propagate feeds each state on with its variance, or, if naive, without.
func (s simulation) propagate(ctx context.Context, naive bool) (*forecast.Forecast, error) {
	f, steppers, span := forecast.New(s.outputs, s.query.Steps), s.steppers(), s.span()
	if naive {
		s.states.Variance = s.newStates(span + s.query.Steps).Variance
	}
	for step := range s.query.Steps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for l, v := range steppers {
			v.step(vec.Matrix{}, s.states, s.known, span+step)
			for c, mean := range v.mean {
				i := (span+step)*s.outputs + c
				if l == s.Layers {
					f.Mean[c][step], f.Variance[c][step] = mean, v.cov.At(c, c)
					continue
				}
				s.states.Mean[l][i] = mean
				if !naive {
					s.states.Variance[l][i] = v.cov.At(c, c)
				}
			}
		}
		if s.outputs > 1 {
			f.Covariance = append(f.Covariance, slices.Clone(steppers[s.Layers].cov.Data))
		}
	}
	f.Traces = s.traces("", s.window(s.states, span, span+s.query.Steps))
	return f, nil
}

// sample draws the starting states, and then each layer's value at each step.
func (s simulation) sample(ctx context.Context) (*forecast.Forecast, error) {
	q, span, rng := s.query, s.span(), forecast.Stream(s.query.Seed, "trajectories")
	paths, hidden := make([][][]float64, q.Samples), make([][][]float64, q.Samples)
	for k := range paths {
		paths[k], hidden[k] = forecast.Grid(s.outputs, q.Steps), forecast.Grid(s.Layers, (span+q.Steps)*s.outputs)
		for l, values := range hidden[k] {
			for i := range span * s.outputs {
				values[i] = s.states.Mean[l][i] + math.Sqrt(s.states.Variance[l][i])*rng.NormFloat64()
			}
		}
	}
	predictors, taps, rows := make([]*layer.Predictor, s.Layers+1), make([][]tap, s.Layers+1), make([]vec.Matrix, s.Layers+1)
	for l, p := range s.Posteriors {
		predictors[l], taps[l], rows[l] = p.Predictor(0), s.taps(l), vec.New(q.Samples, s.width(l))
	}
	mean, variance := vec.New(q.Samples, s.outputs), vec.New(q.Samples, s.outputs)
	for t := span; t < span+q.Steps; t++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for l, p := range predictors {
			for k := range paths {
				x := rows[l].Row(k)
				for i, from := range taps[l] {
					x[i] = hidden[k][from.layer][s.index(from, t)]
				}
				s.readInputs(x[len(taps[l]):], s.known, t)
			}
			p.Predict(mean, variance, rows[l])
			for k := range paths {
				for c, centre := range mean.Row(k) {
					value := centre + math.Sqrt(variance.At(k, c)+p.NoiseVariance)*rng.NormFloat64()
					if l == s.Layers {
						paths[k][c][t-span] = value
					} else {
						hidden[k][l][t*s.outputs+c] = value
					}
				}
			}
		}
	}
	f, spread := forecast.FromPaths(paths), s.states
	for l := range s.Layers {
		// One layer at a time, since FromPaths pairs every row with every other.
		alone := make([][][]float64, q.Samples)
		for k := range alone {
			alone[k] = hidden[k][l : l+1]
		}
		moments := forecast.FromPaths(alone)
		spread.Mean[l], spread.Variance[l] = moments.Mean[0], moments.Variance[0]
	}
	f.Traces = s.traces("", s.window(spread, span, span+q.Steps))
	return f, nil
}

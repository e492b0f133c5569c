package drgp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"runexp/models/drgp/internal/layer"
	"runexp/models/forecast"
	"runexp/models/internal/vec"
)

// The latent variances start uniform between these.
const leastStartVariance, mostStartVariance = 0.15, 0.48

// A stack is a deep recurrent GP in training.
type stack struct {
	wiring
	train  forecast.Series
	levels []level
	// latent is q(h), and byLatent the ELBO's gradient by it.
	latent, byLatent, initial states
}

// A level is a layer with its training rows.
type level struct {
	*layer.Layer
	taps []tap
	// samples has the sample of each row, and unexplained the others.
	samples, unexplained []int
	rows                 layer.Rows
	targets              vec.Matrix
	grad                 layer.Gradient
}

// newStack lays out the rows. A row that would need a missing input or output is left
// out, and the latent states run on through the gap. Each record starts from the prior.
func newStack(ctx context.Context, w wiring, train forecast.Series) (*stack, error) {
	if err := w.check(); err != nil {
		return nil, err
	}
	n, span := train.Len(), w.span()
	if n < span+2 {
		return nil, fmt.Errorf("the training part has %d rows, and %d lags need at least %d", n, span, span+2)
	}
	s := &stack{wiring: w, train: train, levels: make([]level, w.Layers+1), latent: w.newStates(n), byLatent: w.newStates(n)}
	known, lost := make([]float64, w.inputs*w.inputLags()), 0
	total := 0
	for t, age := range ages(train) {
		noInput, noOutput := false, gapAt(train.Outputs, t)
		if age >= span {
			total++
			w.readInputs(known, train.Inputs, t)
			noInput = slices.ContainsFunc(known, math.IsNaN)
			if noInput || noOutput {
				lost++
			}
		}
		for l := range s.levels {
			v := &s.levels[l]
			if age < span || l == 0 && noInput || l == w.Layers && noOutput {
				v.unexplained = append(v.unexplained, t)
			} else {
				v.samples = append(v.samples, t)
			}
		}
	}
	switch {
	case total < 2:
		return nil, fmt.Errorf("the training records are too short for %d lags, which need %d rows in one", span, span+2)
	case total-lost < 2:
		return nil, fmt.Errorf("with %d lags, %d of the %d training windows touch a gap", span, lost, total)
	}
	if lost > 0 {
		forecast.Warn(ctx, "%d of %d training windows touch a gap, and are left out; the latent states run on through them", lost, total)
	}
	for l := range s.levels {
		v := &s.levels[l]
		v.taps = w.taps(l)
		v.rows, v.targets = layer.NewRows(len(v.samples), w.width(l), len(v.taps)), vec.New(len(v.samples), w.outputs)
		for i, t := range v.samples {
			w.readInputs(v.rows.Mean.Row(i)[len(v.taps):], train.Inputs, t)
			for c, y := range train.Outputs {
				v.targets.Set(i, c, y[t])
			}
		}
	}
	return s, nil
}

// start sets every hidden layer's states to the outputs, and draws the layers.
func (s *stack) start(ctx context.Context, r recipe) {
	rng := forecast.Stream(r.seed, "latent variances")
	for l := range s.Layers {
		for c := range s.outputs {
			for t, value := range s.bridged(c) {
				s.latent.Mean[l][t*s.outputs+c] = value
				s.latent.Variance[l][t*s.outputs+c] = leastStartVariance + (mostStartVariance-leastStartVariance)*rng.Float64()
			}
		}
	}
	s.initial = s.window(s.latent, 0, s.train.Len())
	for l := range s.levels {
		s.fill(l)
		s.setLayer(l, r.start(ctx, fmt.Sprintf("layer %d", l+1), s.levels[l].rows, s.levels[l].targets))
	}
}

func (s *stack) setLayer(l int, to *layer.Layer) {
	v := &s.levels[l]
	v.Layer, v.grad = to, to.NewGradient(v.rows, v.targets)
}

// bridged returns y with straight lines across its gaps, and level lines at its ends.
func bridged(y []float64) []float64 {
	out, last := make([]float64, len(y)), -1
	for t, value := range y {
		if math.IsNaN(value) {
			out[t] = out[max(last, 0)]
			continue
		}
		for i := last + 1; i <= t; i++ {
			out[i] = value
			if last >= 0 {
				out[i] += (y[last] - value) * float64(t-i) / float64(t-last)
			}
		}
		last = t
	}
	return out
}

// fill copies the latent states into the rows and the targets of layer l.
func (s *stack) fill(l int) {
	v := &s.levels[l]
	for n, t := range v.samples {
		s.readStates(v.rows, n, v.taps, s.latent, t)
		if l < s.Layers {
			copy(v.targets.Row(n), s.latent.Mean[l][t*s.outputs:])
		}
	}
}

func (s *stack) parameters() []parameter {
	var all []parameter
	for l, v := range s.levels {
		all = appendLayer(all, v.Layer, v.grad.Layer)
		if l < s.Layers {
			all = appendGroup(all, LatentMeans, s.latent.Mean[l], s.byLatent.Mean[l])
			all = appendGroup(all, LatentVariances, s.latent.Variance[l], s.byLatent.Variance[l])
		}
	}
	return all
}

// elbo returns Mattos et al.'s REVARB: the sum of the layers' ELBOs and of the states' own terms.
func (s *stack) elbo(ctx context.Context) float64 {
	for l := range s.Layers {
		clear(s.byLatent.Mean[l])
		clear(s.byLatent.Variance[l])
	}
	var sum float64
	for l, v := range s.levels {
		s.fill(l)
		sum += v.ELBO(ctx, v.grad, v.rows, v.targets)
		if math.IsNaN(sum) {
			return sum
		}
		for n, t := range v.samples {
			byMean, byVariance := v.grad.Rows.Mean.Row(n), v.grad.Rows.Variance.Row(n)
			for q, p := range v.taps {
				i := s.index(p, t)
				s.byLatent.Mean[p.layer][i] += byMean[q]
				s.byLatent.Variance[p.layer][i] += byVariance[q]
			}
		}
		if l < s.Layers {
			sum += s.stateTerms(l)
		}
	}
	return sum
}

// stateTerms returns what the states N(μ, λ) of hidden layer l add, and adds its gradient.
// A state that no row explains has the prior N(0, 1).
//
//	½ Σ log 2πeλ − Σ_explained λ/2σ² − ½ Σ_unexplained (log 2π + λ + μ²)
func (s *stack) stateTerms(l int) (sum float64) {
	v, mean, variance, byMean, byVariance := s.levels[l], s.latent.Mean[l], s.latent.Variance[l], s.byLatent.Mean[l], s.byLatent.Variance[l]
	for i, lambda := range variance {
		sum += math.Log(2*math.Pi*math.E*lambda) / 2
		byVariance[i] += 0.5 / lambda
	}
	for n, t := range v.samples {
		for c, slope := range v.grad.Targets.Row(n) {
			i := t*s.outputs + c
			cost := variance[i] / (2 * v.NoiseVariance)
			sum -= cost
			byMean[i] += slope
			byVariance[i] -= 0.5 / v.NoiseVariance
			v.grad.Layer.NoiseVariance += cost / v.NoiseVariance
		}
	}
	for _, t := range v.unexplained {
		for i := t * s.outputs; i < (t+1)*s.outputs; i++ {
			sum -= (math.Log(2*math.Pi) + variance[i] + mean[i]*mean[i]) / 2
			byMean[i] -= mean[i]
			byVariance[i] -= 0.5
		}
	}
	return sum
}

func (s *stack) model(ctx context.Context) (forecast.Model, error) {
	m := &Model{wiring: s.wiring, saved: saved{Outputs: s.outputs, Inputs: s.inputs, Initial: s.initial, Latent: s.window(s.latent, 0, s.train.Len())}}
	if n := len(s.train.Breaks); n > 0 {
		m.LastRecord = s.train.Breaks[n-1] + 1
	}
	for l, v := range s.levels {
		s.fill(l)
		posterior, err := v.Condition(ctx, v.rows, v.targets)
		if err != nil {
			return nil, fmt.Errorf("layer %d: %w", l+1, err)
		}
		m.Posteriors = append(m.Posteriors, posterior)
		if l < s.Layers {
			for c := range s.outputs {
				mean, variance := s.channel(s.latent.Mean[l], c), s.channel(s.latent.Variance[l], c)
				m.Guesses = append(m.Guesses, fitGuess(s.unbroken(s.bridged(c)), s.unbroken(mean), s.unbroken(variance)))
			}
		}
	}
	return m, nil
}

// channel returns a copy of channel c of one layer's states.
func (w wiring) channel(values []float64, c int) []float64 {
	out := make([]float64, len(values)/w.outputs)
	for t := range out {
		out[t] = values[t*w.outputs+c]
	}
	return out
}

package derivative

import (
	"context"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
	"runexp/models/internal/vec"
	"runexp/models/narx"
)

// A Model is a fitted GP. It is also a narx.Regressor and a narx.Propagator.
type Model struct {
	window  narx.Window
	outputs []*posterior
	// pairs gives ββᵀ − C⁻¹ for each output. Only exact moments need it.
	pairs func() []vec.Matrix
}

func newModel(w narx.Window, saved []process) (forecast.Model, error) {
	m := &Model{window: w}
	for _, p := range saved {
		if len(p.Sites) == 0 || slices.ContainsFunc(p.Sites, func(s site) bool { return !s.fits(len(saved[0].Precisions)) }) || len(p.Precisions) != len(saved[0].Precisions) {
			return nil, errDamaged
		}
		q := p.condition()
		if q == nil {
			return nil, errSingular
		}
		m.outputs = append(m.outputs, q)
	}
	if len(saved) == 0 {
		return nil, errDamaged
	}
	m.pairs = sync.OnceValue(func() (all []vec.Matrix) {
		for _, q := range m.outputs {
			all = append(all, q.pairWeights())
		}
		return all
	})
	return m, nil
}

var errDamaged = errors.New("the saved GP is incomplete")

func (s site) fits(width int) bool {
	n, derivatives := len(s.Values), len(s.Values)
	if s.Valued {
		derivatives--
	}
	return len(s.At) == width && (derivatives == 0 || derivatives == width) && (s.Covariance == nil || len(s.Covariance) == n*n)
}

// Load restores a Model from its encoding/json form.
func (g *GP) Load(saved []byte) (forecast.Model, error) {
	var outputs []process
	if err := json.Unmarshal(saved, &outputs); err != nil {
		return nil, err
	}
	return newModel(g.Window, outputs)
}

// MarshalJSON saves the hyperparameters and the observations of each output.
func (m *Model) MarshalJSON() ([]byte, error) {
	saved := make([]process, len(m.outputs))
	for a, q := range m.outputs {
		saved[a] = q.process
	}
	return json.Marshal(saved)
}

// Sites returns the regressor vectors that the model was conditioned on, in the model's
// units: those with a gradient, and those with a value alone.
func (m *Model) Sites() (gradients, points [][]float64) {
	for _, s := range m.outputs[0].Sites {
		if s.Covariance != nil {
			gradients = append(gradients, slices.Clone(s.At))
		} else {
			points = append(points, slices.Clone(s.At))
		}
	}
	return gradients, points
}

// Forecast iterates the one-step model.
func (m *Model) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	return m.window.Forecast(ctx, m, q)
}

// Noise returns the variance of each output's observation noise.
func (m *Model) Noise() (noise []float64) {
	for _, q := range m.outputs {
		noise = append(noise, q.Noise)
	}
	return noise
}

// Predictor returns the posterior at known regressors. It draws nothing.
func (m *Model) Predictor(*rand.Rand) narx.Predictor {
	var phi []float64
	return func(mean, variance, x *mat.Dense) {
		rows, _ := x.Dims()
		for a, q := range m.outputs {
			phi = slices.Grow(phi[:0], len(q.all))[:len(q.all)]
			for i := range rows {
				mean.Set(i, a, q.mean(phi, x.RawRowView(i)))
				variance.Set(i, a, max(q.variance(phi), 0))
			}
		}
	}
}

// Propagate returns the exact moments at a Gaussian regressor, whatever the method.
func (m *Model) Propagate(_ forecast.Method, uncertain int) narx.Step {
	e, pairs, each := len(m.outputs), m.pairs(), make([]*expectation, len(m.outputs))
	for a, q := range m.outputs {
		each[a] = newExpectation(q, uncertain)
	}
	c := newCoupling(uncertain)
	return func(dst *narx.Moments, mean, cov []float64) {
		sigma := vec.View(uncertain, uncertain, cov)
		for a, x := range each {
			dst.Mean[a] = x.mean(dst.Gain[a*uncertain:][:uncertain], mean, sigma)
			copy(x.scratch, x.phi)
			dst.Cov[a*e+a] = max(x.variance(x.scratch)+c.sum(x, x, sigma, pairs[a]), 0)
			for b, other := range each[:a] {
				v := c.sum(x, other, sigma, vec.Matrix{})
				dst.Cov[a*e+b], dst.Cov[b*e+a] = v, v
			}
		}
	}
}

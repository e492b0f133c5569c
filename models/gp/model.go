package gp

import (
	"context"
	"encoding/json"
	"errors"
	"math/rand/v2"

	"runexp/models/forecast"
	"runexp/models/internal/se"
	"runexp/models/internal/vec"
	"runexp/models/narx"
)

var (
	errSingular = errors.New("the kernel matrix is singular to working precision: raise noise_variance, or leave it to be learnt")
	errDamaged  = errors.New("the saved GP is incomplete")
)

// A Model is a fitted GP. It is also a narx.Regressor and a narx.Propagator, which give
// its predictions at any regressor vector, known or Gaussian, in the model's units.
type Model struct {
	window     narx.Window
	saved      stored
	posteriors []*se.Posterior // empty for the linear kernel
}

// stored is the encoding/json form of a Model.
type stored struct {
	Outputs []storedOutput `json:"outputs"`
	// Inputs are the exact GP's training inputs, as regressors × rows.
	Inputs []float64 `json:"inputs,omitempty"`
}

// storedOutput has one of Targets, Summary and Weights.
type storedOutput struct {
	Parameters *se.Parameters `json:"parameters"`
	Targets    []float64      `json:"targets,omitempty"`
	Summary    *se.Summary    `json:"summary,omitempty"`
	Weights    *weights       `json:"weights,omitempty"`
}

func newModel(window narx.Window, saved stored) (forecast.Model, error) {
	if len(saved.Outputs) == 0 {
		return nil, errDamaged
	}
	m := &Model{window: window, saved: saved}
	for _, o := range saved.Outputs {
		if o.Parameters == nil || len(o.Parameters.Lengthscales) == 0 {
			return nil, errDamaged
		}
		var posterior *se.Posterior
		switch width := len(o.Parameters.Lengthscales); {
		case o.Weights != nil && len(o.Weights.Mean) == width && len(o.Weights.Covariance) == width*width:
			continue
		case o.Summary != nil:
			posterior = o.Summary.Posterior(o.Parameters)
		case len(o.Targets) > 0 && len(saved.Inputs) == width*len(o.Targets):
			posterior = se.ExactPosterior(o.Parameters, vec.View(width, len(o.Targets), saved.Inputs), o.Targets)
		default:
			return nil, errDamaged
		}
		if posterior == nil {
			return nil, errSingular
		}
		m.posteriors = append(m.posteriors, posterior)
	}
	return m, nil
}

// Load restores a Model from its encoding/json form.
func (s *Settings) Load(saved []byte) (forecast.Model, error) {
	var parts stored
	if err := json.Unmarshal(saved, &parts); err != nil {
		return nil, err
	}
	return newModel(s.Window, parts)
}

// MarshalJSON saves the hyperparameters and what the posterior is rebuilt from.
func (m *Model) MarshalJSON() ([]byte, error) { return json.Marshal(m.saved) }

// Forecast iterates the one-step model.
func (m *Model) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	return m.window.Forecast(ctx, m, q)
}

// Noise returns the variance of each output's observation noise.
func (m *Model) Noise() []float64 {
	noise := make([]float64, len(m.saved.Outputs))
	for a, o := range m.saved.Outputs {
		noise[a] = o.Parameters.Noise
	}
	return noise
}

// Predictor returns the posterior at known regressors. It draws nothing.
func (m *Model) Predictor(*rand.Rand) narx.Predictor {
	if m.posteriors == nil {
		return linearPredictor(m.saved.Outputs)
	}
	return se.Predictor(m.posteriors)
}

// Propagate returns the moments at a Gaussian regressor. For a periodic kernel, the
// exact method is the double approximation.
func (m *Model) Propagate(method forecast.Method, uncertain int) narx.Step {
	switch {
	case m.posteriors == nil:
		return linearMoments(m.saved.Outputs, uncertain)
	case method == forecast.Taylor:
		return se.Taylor(m.posteriors, uncertain)
	}
	return se.Moments(m.posteriors, uncertain)
}

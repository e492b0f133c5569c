package gp

import (
	"context"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"slices"

	"runexp/models/forecast"
	"runexp/models/internal/gp/kernelgp"
	"runexp/models/internal/gp/posterior"
	"runexp/models/internal/gp/se"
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
	posteriors []*se.Posterior       // for the SE and the periodic kernels
	general    []*kernelgp.Posterior // for those without exact moments
}

// stored is the encoding/json form of a Model.
type stored struct {
	Outputs []storedOutput `json:"outputs"`
	// Inputs are the exact GP's training inputs, as regressors × rows.
	Inputs []float64 `json:"inputs,omitempty"`
}

// storedOutput has one of Targets, Summary and Weights.
type storedOutput struct {
	Parameters *hyperparameters   `json:"parameters"`
	Targets    []float64          `json:"targets,omitempty"`
	Summary    *posterior.Summary `json:"summary,omitempty"`
	Weights    *weights           `json:"weights,omitempty"`
}

func newModel(window narx.Window, saved stored) (forecast.Model, error) {
	if len(saved.Outputs) == 0 {
		return nil, errDamaged
	}
	m := &Model{window: window, saved: saved}
	for _, o := range saved.Outputs {
		if err := m.add(o); err != nil {
			return nil, err
		}
	}
	if n := max(len(m.posteriors), len(m.general)); n != 0 && n != len(saved.Outputs) {
		return nil, errDamaged
	}
	return m, nil
}

// add rebuilds the posterior of one output.
func (m *Model) add(o storedOutput) error {
	p := o.Parameters
	if p == nil || p.width() == 0 || p.width() != m.saved.Outputs[0].Parameters.width() {
		return errDamaged
	}
	width, general := p.width(), p.Terms != nil
	inputs := func() vec.Matrix { return vec.View(width, len(o.Targets), m.saved.Inputs) }
	exact := len(o.Targets) > 0 && len(m.saved.Inputs) == width*len(o.Targets)
	switch {
	case general && !p.general().Valid(width), p.Frequencies != nil && len(p.Frequencies) != width, p.Decays != nil && len(p.Decays) != width:
		return errDamaged
	case o.Weights != nil && len(o.Weights.Mean) == width && len(o.Weights.Covariance) == width*width:
		return nil
	case o.Summary != nil && general:
		m.general = append(m.general, kernelgp.SparsePosterior(p.general(), o.Summary))
	case o.Summary != nil:
		m.posteriors = append(m.posteriors, se.SparsePosterior(&p.Parameters, o.Summary))
	case exact && general:
		m.general = append(m.general, kernelgp.ExactPosterior(p.general(), inputs(), o.Targets))
	case exact:
		m.posteriors = append(m.posteriors, se.ExactPosterior(&p.Parameters, inputs(), o.Targets))
	default:
		return errDamaged
	}
	if slices.Contains(m.posteriors, nil) || slices.Contains(m.general, nil) {
		return errSingular
	}
	return nil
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
	switch {
	case m.general != nil:
		return kernelgp.Predictor(m.general)
	case m.posteriors == nil:
		return linearPredictor(m.saved.Outputs)
	}
	return se.Predictor(m.posteriors)
}

// Propagate returns the moments at a Gaussian regressor. For a periodic kernel, the
// exact method is the double approximation. A kernel without exact moments has Taylor's alone.
func (m *Model) Propagate(method forecast.Method, uncertain int) narx.Step {
	switch {
	case m.general != nil:
		return kernelgp.Taylor(m.general, uncertain)
	case m.posteriors == nil:
		return linearMoments(m.saved.Outputs, uncertain)
	case method == forecast.Taylor:
		return se.Taylor(m.posteriors, uncertain)
	}
	return se.Moments(m.posteriors, uncertain)
}

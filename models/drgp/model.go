package drgp

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"runexp/models/drgp/internal/layer"
	"runexp/models/forecast"
)

// A Model is a trained deep recurrent GP.
type Model struct {
	wiring `json:"-"`
	saved
}

// saved is what a Model needs besides its options.
type saved struct {
	Outputs int `json:"outputs"`
	Inputs  int `json:"inputs"`
	// Posteriors has the hidden layers, and then the output layer.
	Posteriors []*layer.Posterior `json:"layers"`
	// Initial and Latent are the states of the training part, before and after training.
	Initial states `json:"initial"`
	Latent  states `json:"latent"`
	// LastRecord is the sample at which the last training record starts.
	LastRecord int `json:"last_record,omitempty"`
	// Guesses is [hidden layer×channel].
	Guesses []guess `json:"guesses"`
}

// Load restores a Model of this structure.
func (s Structure) Load(data []byte) (forecast.Model, error) {
	m := new(Model)
	if err := json.Unmarshal(data, &m.saved); err != nil {
		return nil, err
	}
	m.wiring = wiring{s, m.Outputs, m.Inputs}
	if m.Outputs < 1 || m.Inputs < 0 || len(m.Posteriors) != s.Layers+1 || len(m.Guesses) != s.Layers*m.Outputs {
		return nil, fmt.Errorf("it does not have %d hidden layers and an output layer", s.Layers)
	}
	for _, values := range [][][]float64{m.Latent.Mean, m.Latent.Variance, m.Initial.Mean, m.Initial.Variance} {
		if len(values) != s.Layers || m.samples() < m.span() || m.LastRecord < 0 || m.LastRecord > m.samples() ||
			slices.ContainsFunc(values, func(v []float64) bool { return len(v) != m.samples()*m.Outputs }) {
			return nil, errors.New("its latent states do not cover a training part in every hidden layer")
		}
	}
	for l, p := range m.Posteriors {
		if err := p.Check(m.width(l), m.Outputs); err != nil {
			return nil, err
		}
	}
	return m, nil
}

// Methods lists the propagation methods. Exact carries each state's mean and variance through
// every layer, and takes the inputs of a layer to be independent, as training does.
func (Structure) Methods() []forecast.Method {
	return []forecast.Method{forecast.Exact, forecast.MonteCarlo, forecast.Naive}
}

// samples returns the length of the series that m was trained on.
func (m *Model) samples() int { return len(m.Latent.Mean[0]) / m.outputs }

// Traces returns the latent states of the training part: "initial layer 1" and so on as
// they started, and "layer 1" as they were learnt.
func (m *Model) Traces() []forecast.Trace {
	return append(m.traces("initial ", m.Initial), m.traces("", m.Latent)...)
}

func (w wiring) traces(prefix string, s states) []forecast.Trace {
	var traces []forecast.Trace
	for l := range w.Layers {
		for c := range w.outputs {
			name := fmt.Sprintf("%slayer %d", prefix, l+1)
			if w.outputs > 1 {
				name += fmt.Sprintf(" channel %d", c+1)
			}
			traces = append(traces, forecast.Trace{Name: name, Mean: w.channel(s.Mean[l], c), Variance: w.channel(s.Variance[l], c)})
		}
	}
	return traces
}

// Forecast simulates from the end of q.Past. At the end of the training part it starts
// from the learnt states. Anywhere else it infers them from q.Past alone.
func (m *Model) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	origin, span := q.Past.Len(), m.span()
	if origin < span {
		return nil, &forecast.ShortPastError{Needs: span, Has: origin}
	}
	if m.inputSpan() > 0 {
		if err := q.CheckInputs(m.inputSpan(), q.Steps-m.InputDelay); err != nil {
			return nil, err
		}
	}
	s := simulation{Model: m, query: q}
	start, err := m.infer(ctx, q)
	if err != nil {
		return nil, err
	}
	s.states = m.window(start, 0, span+q.Steps)
	for c, past := range q.Past.Inputs {
		s.known = append(s.known, slices.Concat(past[origin-span:], q.Inputs[c]))
	}
	if q.Method == forecast.MonteCarlo {
		return s.sample(ctx)
	}
	return s.propagate(ctx, q.Method == forecast.Naive)
}

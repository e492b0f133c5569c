package prssm

import (
	"context"
	"math"
	"math/rand/v2"

	"runexp/models/forecast"
	"runexp/models/internal/component/statespace"
	"runexp/models/internal/gp/sparse"
	"runexp/models/internal/optim/tape"
)

// model has one GP for each state, with one prior. The whitened inducing values of each
// have independent Gaussian posteriors.
type model struct {
	Structure   statespace.Structure `json:"structure"`
	Prior       sparse.Prior         `json:"prior"`
	Mean        *tape.Matrix         `json:"mean"`
	LogVariance *tape.Matrix         `json:"log_variance"`
	LogProcess  *tape.Matrix         `json:"log_process"`
	RawNoise    *tape.Matrix         `json:"raw_noise"`
	// Recognition maps 1 and the Lags samples before an origin, newest first, to the mean
	// of the state at the newest.
	Recognition *tape.Matrix `json:"recognition"`
	LogStart    *tape.Matrix `json:"log_start"`
}

// newModel starts as Doerr et al. do, and recognises the newest outputs as the first states.
func newModel(s statespace.Structure, points, outputs, inputs int, rng *rand.Rand) *model {
	m := &model{
		Structure: s,
		Prior: sparse.Prior{
			Kernel: sparse.NewKernel(s.States+inputs, math.Sqrt(max(2, float64(s.States+inputs)/2.5)), 0.5*0.5),
			Points: tape.Uniform(s.States+inputs, points, 2, rng),
		},
		Mean:        tape.Normal(s.States, points, 0.1, rng),
		LogVariance: tape.Full(s.States, points, 2*math.Log(0.02)),
		LogProcess:  tape.Full(s.States, 1, 2*math.Log(0.002)),
		RawNoise:    tape.Full(outputs, 1, 0),
		Recognition: tape.Full(s.States, 1+s.Lags*(outputs+inputs), 0),
		LogStart:    tape.Full(s.States, 1, 2*math.Log(0.1)),
	}
	for c := 0; c < outputs && s.Lags > 0; c++ {
		m.Recognition.Row(c)[1+c] = float64(s.Lags)
	}
	return m
}

func (m *model) Parameters() []*tape.Matrix {
	return append(m.Prior.Parameters(), m.Mean, m.LogVariance, m.LogProcess, m.RawNoise, m.Recognition, m.LogStart)
}

// gather returns a column for each origin, with the channels at that origin plus shift.
// What is missing there is 0.
func gather(t *tape.Tape, channels [][]float64, origins []int, shift int) *tape.Matrix {
	out := t.Empty(len(channels), len(origins))
	for c, values := range channels {
		row := out.Row(c)
		for j, origin := range origins {
			row[j] = 0
			if origin+shift < len(values) && !math.IsNaN(values[origin+shift]) {
				row[j] = values[origin+shift]
			}
		}
	}
	return out
}

// recognise draws the state before each origin. The samples are divided by their number,
// so that a step of Adam moves the state by about the same for any number of lags.
func (m *model) recognise(t *tape.Tape, s forecast.Series, origins []int, rng *rand.Rand) *tape.Matrix {
	parts := []*tape.Matrix{t.Full(1, len(origins), 1)}
	for lag := 1; lag <= m.Structure.Lags; lag++ {
		sample := t.Stack(gather(t, s.Outputs, origins, -lag), gather(t, s.Inputs, origins, -lag))
		parts = append(parts, t.Scale(1/float64(m.Structure.Lags), sample))
	}
	mean := t.Mul(m.Recognition, t.Stack(parts...))
	return t.Draw(mean, t.Add(t.Full(mean.Rows, mean.Cols, 0), t.Exp(1, m.LogStart)), rng)
}

// transition returns a draw of the next states, given the states x and the inputs u. It
// lasts as long as the results of shared. With a the projection of [x; u], each has
//
//	mean = x + mᵀa      variance = s² + Σᵢ (vᵢ − 1) aᵢ² + process
func (m *model) transition(shared *tape.Tape, rng *rand.Rand) func(t *tape.Tape, x, u *tape.Matrix) *tape.Matrix {
	basis := m.Prior.Basis(shared)
	excess := shared.Add(shared.Exp(1, m.LogVariance), shared.Full(1, 1, -1))
	level := shared.Add(shared.Exp(1, m.LogProcess), basis.Signal)
	return func(t *tape.Tape, x, u *tape.Matrix) *tape.Matrix {
		a := basis.Project(t, t.Stack(x, u))
		return t.Draw(t.Add(x, t.Mul(m.Mean, a)), t.Add(t.Mul(excess, t.Square(a)), level), rng)
	}
}

// Forecast starts from the last segment of Lags samples whose outputs have no gap.
func (m *model) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	s := m.Structure
	q, added, err := q.Rewind(s.Lags)
	if err != nil {
		return nil, err
	}
	if err := q.CheckInputs(s.Lags, 0); err != nil {
		return nil, err
	}
	record, err := statespace.NewRecord(s, q, statespace.History(s))
	if err != nil {
		return nil, err
	}
	origins, states := make([]int, q.Samples), make([][][]float64, q.Samples)
	for k := range origins {
		origins[k], states[k] = record.Origin, forecast.Grid(s.States, q.Steps)
	}
	rng, shared := forecast.Stream(q.Seed, "trajectories"), new(tape.Tape)
	advance, x := m.transition(shared, rng), m.recognise(shared, record.Series, origins, rng)
	var t tape.Tape
	for step := range q.Steps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		t.Reset()
		copy(x.Data, advance(&t, x, gather(&t, record.Inputs, origins, step-s.InputDelay)).Data)
		for i, v := range x.Data {
			states[i%x.Cols][i/x.Cols][step] = v
		}
	}
	f := statespace.Observe(states, tape.Variances(m.RawNoise), q.Seed)
	f.Drop(added)
	return f, nil
}

// Package periodicsignal is the stage that samples a periodic function of one input.
package periodicsignal

import (
	"context"
	"math"

	"runexp/datasets/generate"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

const maxRows = 10_000_000

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "periodic-signal", Summary: "sample a sum of waves y = f(x), a function without dynamics", Makes: series.Makes,
	Defaults: &Signal{
		Train: 400, TrainRange: []float64{-17, 17}, Test: 400, TestRange: []float64{-11 * math.Pi, 11 * math.Pi},
		Repeats: 1, NoiseVariance: 1.6e-3, Seed: 1, Periodic: generate.DefaultPeriodic(),
	},
}

// Signal has evenly spaced inputs. A test row records the input that was meant, and the
// output at the input that was reached, which differs from it by a Gaussian error.
type Signal struct {
	Train         int       `json:"train" min:"2" max:"10000000" help:"inputs in the training part"`
	TrainRange    []float64 `json:"train_range" help:"the first and the last of them"`
	Test          int       `json:"test" min:"2" max:"10000000" help:"inputs in the test part"`
	TestRange     []float64 `json:"test_range" help:"the first and the last of them"`
	Repeats       int       `json:"repeats" min:"1" max:"10000000" help:"rows for each test input"`
	InputVariance float64   `json:"input_variance" min:"0" help:"variance of the true test input about the recorded one"`
	NoiseVariance float64   `json:"noise_variance" min:"0" help:"variance of the noise on every output"`
	Seed          int       `json:"seed" help:"source of all randomness"`
	generate.Periodic
}

// Check refuses a range that is not one, and too many rows.
func (s *Signal) Check() error {
	for i, r := range [][]float64{s.TrainRange, s.TestRange} {
		if len(r) != 2 || !(r[0] < r[1]) {
			return stage.Blame([]string{"train_range", "test_range"}[i], "give a lower and a higher number, as in [-17, 17], not %v", r)
		}
	}
	if rows := int64(s.Test) * int64(s.Repeats); rows > maxRows {
		return stage.Blame("repeats", "test × repeats is %d rows, and the limit is %d", rows, maxRows)
	}
	return s.Periodic.Check()
}

func (s *Signal) sample(part string, span []float64, points, repeats int, inputVariance float64) forecast.Series {
	rng := forecast.Stream(s.Seed, part)
	x, y := make([]float64, points*repeats), make([]float64, points*repeats)
	for k := range x {
		x[k] = span[0] + (span[1]-span[0])*float64(k/repeats)/float64(points-1)
		y[k] = s.At(x[k]+math.Sqrt(inputVariance)*rng.NormFloat64()) + math.Sqrt(s.NoiseVariance)*rng.NormFloat64()
	}
	return forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{x}}
}

// Run samples the function.
func (s *Signal) Run(_ context.Context, t *stage.Task) error {
	d := series.Data{
		Outputs: []string{"y"}, Inputs: []string{"x"}, Separate: true,
		Train: s.sample("training part", s.TrainRange, s.Train, 1, 0),
		Test:  s.sample("test part", s.TestRange, s.Test, s.Repeats, s.InputVariance),
	}
	return d.Write(t)
}

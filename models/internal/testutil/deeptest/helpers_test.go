package deeptest

import (
	"encoding/json"
	"flag"
	"math"
	"testing"

	"runexp/models/deepgp"
	"runexp/models/forecast"
	"runexp/models/gpssm"
	"runexp/models/neural"
	"runexp/models/prssm"
)

var defaults = flag.Bool("defaults", false, "fit at the default sizes")

// A subject is a model with the options that make it quick.
type subject struct {
	name    string
	fresh   func() forecast.Trainer
	always  string
	quick   string
	patient string // what it needs to learn a fast sine
	latent  bool
	capped  bool // it has no more features than rows
	testing *testing.T
}

func trainer[T forecast.Trainer](f func() T) func() forecast.Trainer {
	return func() forecast.Trainer { return f() }
}

var subjects = []subject{
	{name: "rnn", fresh: trainer(neural.DefaultRNN), quick: `{"batch": 64}`, patient: `{"batch": 128}`},
	{name: "lstm", fresh: trainer(neural.DefaultLSTM), quick: `{"iterations": 600, "units": 12, "batch": 64}`, patient: `{"iterations": 1500, "units": 32}`},
	{name: "gp-lstm", fresh: trainer(neural.DefaultGPLSTM), quick: `{"iterations": 200, "units": 8, "batch": 96}`},
	{
		name: "sparse gp-lstm", fresh: trainer(neural.DefaultGPLSTM), always: `{"exact_rows": 0}`,
		quick: `{"iterations": 300, "units": 8, "batch": 64, "features": 24}`, capped: true,
	},
	{name: "dgp-ds", fresh: trainer(deepgp.DefaultDoublyStochastic), quick: `{"iterations": 400, "features": 24, "units": 3, "batch": 64}`, capped: true},
	{name: "dgp-rff", fresh: trainer(deepgp.DefaultRandomFeatures), quick: `{"iterations": 1000, "features": 24, "units": 3, "batch": 64}`, capped: true},
	{name: "pr-ssm", fresh: trainer(prssm.Default), quick: `{"iterations": 1000, "window": 16, "trajectories": 1, "batch": 16, "learning_rate": 0.03}`, latent: true},
	{name: "gp-ssm", fresh: trainer(gpssm.Default), quick: `{"iterations": 100, "features": 64, "particles": 16}`, latent: true},
}

func each(t *testing.T, test func(t *testing.T, s subject)) {
	for _, s := range subjects {
		t.Run(s.name, func(t *testing.T) {
			s.testing = t
			test(t, s)
		})
	}
}

// brief is for tests in which it does not matter how well the model has learnt.
const brief = `{"iterations": 12}`

// with returns the subject's options, changed by each JSON object in turn.
func (s subject) with(changes ...string) forecast.Trainer {
	o := s.fresh()
	if !*defaults {
		changes = append([]string{s.quick}, changes...)
	}
	for _, change := range append(changes, s.always) {
		if err := json.Unmarshal([]byte(change), o); change != "" && err != nil {
			s.testing.Fatal(err)
		}
	}
	return o
}

type warnings []string

func (w *warnings) Warn(message string) { *w = append(*w, message) }
func (w *warnings) Progress(int, int)   {}

// simulate fits the first train samples of data, and forecasts the rest.
func (s subject) simulate(data forecast.Series, train int, changes ...string) (*forecast.Forecast, warnings) {
	t := s.testing
	t.Helper()
	var heard warnings
	m, err := forecast.Fit(forecast.Observe(t.Context(), &heard), s.with(changes...), data.Slice(0, train), true)
	if err != nil {
		t.Fatal(err)
	}
	return sound(t, m, data.Query(train, data.Len()-train)), heard
}

// sound returns a forecast that did not diverge, so that all its variances are positive.
func sound(t *testing.T, m forecast.Model, q forecast.Query) *forecast.Forecast {
	t.Helper()
	f, err := m.Forecast(t.Context(), q)
	if err != nil {
		t.Fatal(err)
	}
	if f.Diverged {
		t.Fatal("the forecast diverged")
	}
	return f
}

// rmse compares a forecast with the end of truth.
func rmse(mean, truth []float64) float64 {
	var sum float64
	for t, y := range truth[len(truth)-len(mean):] {
		sum += (y - mean[t]) * (y - mean[t])
	}
	return math.Sqrt(sum / float64(len(mean)))
}

// plant returns x(t) = 0.6 x(t−1) + sin(2 u(t−1)), measured with noise of deviation 0.05.
func plant(n int) forecast.Series {
	rng := forecast.Stream(1, "plant")
	s := forecast.Series{Outputs: forecast.Grid(1, n), Inputs: forecast.Grid(1, n)}
	var x float64
	for t := range n {
		s.Outputs[0][t], s.Inputs[0][t] = x+0.05*rng.NormFloat64(), 4*rng.Float64()-2
		x = 0.6*x + math.Sin(2*s.Inputs[0][t])
	}
	return s
}

func sampled(n int, f func(t int) float64) [][]float64 {
	values := forecast.Grid(1, n)
	for t := range n {
		values[0][t] = f(t)
	}
	return values
}

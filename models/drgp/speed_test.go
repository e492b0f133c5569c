package drgp

import (
	"fmt"
	"math"
	"testing"

	"runexp/models/forecast"
)

// variants returns the recipe of each deep model at its defaults.
func variants() map[string]recipe {
	return map[string]recipe{
		"ss": DefaultSS(false).variant(), "ss-ip": DefaultSS(true).variant(),
		"vss": DefaultVSS(false).variant(), "vss-ip": DefaultVSS(true).variant(),
		"nystrom": DefaultNystrom().variant(),
	}
}

// plant returns n noisy samples of a small nonlinear system, which is about z-scored.
func plant(n, outputs, inputs int) forecast.Series {
	s, rng := forecast.Series{Outputs: forecast.Grid(outputs, n), Inputs: forecast.Grid(inputs, n)}, forecast.Stream(1, "plant")
	state := make([]float64, outputs)
	for t := range n {
		for c, y := range s.Outputs {
			y[t] = state[c] + 0.05*rng.NormFloat64()
		}
		for _, u := range s.Inputs {
			u[t] = rng.NormFloat64()
		}
		for c := range state {
			state[c] = 0.7*state[c] + math.Tanh(s.Inputs[c%inputs][t]+0.3*float64(c)*state[0])
		}
	}
	return s
}

func started(t testing.TB, r recipe, structure Structure, train forecast.Series) *stack {
	s, err := newStack(t.Context(), wiring{structure, len(train.Outputs), len(train.Inputs)}, train)
	must(t, err)
	s.start(t.Context(), r)
	return s
}

func benchmarkBound(b *testing.B, r recipe, layers, samples int) {
	s := started(b, r, Structure{Layers: layers, Lags: 10, InputDelay: 1, Recurrent: true}, plant(samples, 1, 1))
	b.ReportAllocs()
	for b.Loop() {
		if math.IsNaN(s.bound(b.Context())) {
			b.Fatal("the bound is NaN")
		}
	}
}

// BenchmarkBound is the bound and its gradient at Drive's size.
func BenchmarkBound(b *testing.B) {
	for _, name := range []string{"ss", "vss", "nystrom", "ss-ip", "vss-ip"} {
		b.Run(name, func(b *testing.B) { benchmarkBound(b, variants()[name], 2, 250) })
	}
}

func BenchmarkBoundByRows(b *testing.B) {
	for _, rows := range []int{1000, 10000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) { benchmarkBound(b, variants()["ss"], 1, rows+10) })
	}
}

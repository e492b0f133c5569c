package drgp

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

// eachModel runs test on the seven models, at a small size and with options in JSON.
func eachModel(t *testing.T, options string, test func(t *testing.T, o forecast.Trainer)) {
	for name, o := range map[string]forecast.Trainer{
		"gp-ss": DefaultNARXSS(), "gp-vss": DefaultNARXVSS(), "drgp-ss": DefaultSS(false), "drgp-vss": DefaultVSS(false),
		"drgp-ss-ip": DefaultSS(true), "drgp-vss-ip": DefaultVSS(true), "drgp-nystrom": DefaultNystrom(),
	} {
		must(t, json.Unmarshal([]byte(`{"features": 16, "lags": 2, "iterations": 45}`), o))
		must(t, json.Unmarshal([]byte("{"+options+"}"), o))
		t.Run(name, func(t *testing.T) { test(t, o) })
	}
}

type warnings []string

func (w *warnings) Warn(message string) { *w = append(*w, message) }
func (*warnings) Progress(_, _ int)     {}
func (w warnings) have(s string) bool   { return strings.Contains(strings.Join(w, "\n"), s) }

// simulate fits on the first n samples, and simulates the rest.
func simulate(t *testing.T, o forecast.Trainer, s forecast.Series, n int) (*forecast.Forecast, warnings) {
	t.Helper()
	var heard warnings
	fitted, err := forecast.Fit(forecast.Observe(t.Context(), &heard), o, s.Slice(0, n), true)
	must(t, err)
	q := s.Query(n, s.Len()-n)
	q.Trained = n
	f, err := fitted.Forecast(t.Context(), q)
	must(t, err)
	if f.Diverged {
		t.Fatal("the simulation diverged")
	}
	return f, heard
}

func rmse(a, b []float64) float64 { return floats.Distance(a, b, 2) / math.Sqrt(float64(len(a))) }

func tabulate(n int, f func(t int) float64) [][]float64 {
	values := make([]float64, n)
	for t := range values {
		values[t] = f(t)
	}
	return [][]float64{values}
}

func TestRepeatedRowsWithoutNoise(t *testing.T) {
	for _, blur := range []float64{0, 1e-10} {
		s := forecast.Series{Outputs: tabulate(70, func(t int) float64 { return []float64{8, 4, 2, 1}[t%4] + blur*math.Sin(float64(t)) })}
		eachModel(t, `"iterations": 90`, func(t *testing.T, o forecast.Trainer) {
			f, _ := simulate(t, o, s, 62)
			near(t, "mean", f.Mean[0][:4], s.Outputs[0][62:66], 0.25)
		})
	}
}

func TestGPSSKeepsANoiseFreeCycleUnderAnySeed(t *testing.T) {
	// A sine needs no noise on its repeats, and would lose its phase by it.
	sine := tabulate(25, func(t int) float64 { return math.Sin(2 * math.Pi * float64(t) / 25) })[0]
	for _, cycle := range [][]float64{{8, 4, 2, 1}, {3, 1, 4, 1, 5, 9, 2}, sine} {
		s := forecast.Series{Outputs: tabulate(140, func(t int) float64 { return cycle[t%len(cycle)] })}
		for seed := range 4 {
			o := DefaultNARXSS()
			o.Features, o.Lags, o.Seed, o.Difference = 20, 2, seed, seed == 3
			f, heard := simulate(t, o, s, 100)
			near(t, "mean", f.Mean[0], s.Outputs[0][100:], 0.05)
			if heard.have("rows are distinct") != (len(cycle) < 25) {
				t.Errorf("for a cycle of %d, the warnings are %q", len(cycle), heard)
			}
		}
	}
}

func TestUnitsAndConstantInputsChangeNothing(t *testing.T) {
	eachModel(t, `"iterations": 12`, func(t *testing.T, o forecast.Trainer) {
		want, _ := simulate(t, o, plant(70, 1, 1), 60)
		for _, change := range [][2]float64{{1, 1.5e9}, {1e-9, 0}} {
			s := plant(70, 1, 1)
			for _, values := range slices.Concat(s.Outputs, s.Inputs) {
				floats.Scale(change[0], values)
				floats.AddConst(change[1], values)
			}
			s.Inputs = append(s.Inputs, slices.Repeat([]float64{3}, 70))
			got, heard := simulate(t, o, s, 60)
			floats.AddConst(-change[1], got.Mean[0])
			floats.Scale(1/change[0], got.Mean[0])
			if near(t, "mean", got.Mean[0], want.Mean[0], 1e-3); !heard.have("input 2 is constant") {
				t.Errorf("the warnings are %q", heard)
			}
		}
	})
}

func TestTooFewRows(t *testing.T) {
	eachModel(t, `"lags": 10`, func(t *testing.T, o forecast.Trainer) {
		if _, err := forecast.Fit(t.Context(), o, plant(5, 1, 1), true); err == nil || !strings.Contains(err.Error(), "5 rows, and 10 lags") {
			t.Errorf("the error is %v", err)
		}
	})
}

func TestMoreFeaturesThanRows(t *testing.T) {
	eachModel(t, `"features": 30`, func(t *testing.T, o forecast.Trainer) {
		_, heard := simulate(t, o, plant(20, 1, 1), 14)
		if want := strings.HasSuffix(t.Name(), "ip") || strings.HasSuffix(t.Name(), "nystrom"); heard.have("only 12 distinct rows") != want {
			t.Errorf("the warnings are %q", heard)
		}
	})
}

func TestAnImpulseLandsOnItsSample(t *testing.T) {
	impulse := func(t int) float64 {
		if slices.Contains([]int{5, 14, 21, 33, 40, 51, 58, 69, 77, 86, 105}, t) {
			return 1
		}
		return 0
	}
	s := forecast.Series{Outputs: tabulate(112, func(t int) float64 { return impulse(t - 1) }), Inputs: tabulate(112, impulse)}
	eachModel(t, "", func(t *testing.T, o forecast.Trainer) {
		f, _ := simulate(t, o, s, 100)
		near(t, "mean", f.Mean[0], s.Outputs[0][100:], 0.15)
	})
}

func TestAFastSineIsNotCalledNoise(t *testing.T) {
	sine := func(x float64) float64 { return math.Sin(10 * math.Pi * x) }
	t.Run("in time", func(t *testing.T) {
		s := forecast.Series{Outputs: tabulate(340, func(t int) float64 { return sine(float64(t) / 307) })}
		eachModel(t, `"lags": 10`, func(t *testing.T, o forecast.Trainer) {
			f, _ := simulate(t, o, s, 308)
			near(t, "mean", f.Mean[0], s.Outputs[0][308:], 0.25)
		})
	})
	t.Run("of an input", func(t *testing.T) {
		x := func(t int) float64 { return float64(t*101%308) / 307 }
		s := forecast.Series{Outputs: tabulate(340, func(t int) float64 { return sine(x(t)) }), Inputs: tabulate(340, x)}
		// At 45 iterations the IP models are still on their way, and rounding decides how far.
		eachModel(t, `"lags": 0, "input_lags": 1, "input_delay": 0, "features": 30, "iterations": 90`, func(t *testing.T, o forecast.Trainer) {
			f, _ := simulate(t, o, s, 308)
			near(t, "mean", f.Mean[0], s.Outputs[0][308:], 0.25)
		})
	})
}

func TestGapsAreCountedAndBridged(t *testing.T) {
	s := plant(150, 1, 1)
	s.Outputs[0][0], s.Outputs[0][40], s.Outputs[0][41], s.Outputs[0][119], s.Inputs[0][80] = math.NaN(), math.NaN(), math.NaN(), math.NaN(), math.NaN()
	eachModel(t, "", func(t *testing.T, o forecast.Trainer) {
		f, heard := simulate(t, o, s, 120)
		if e := rmse(f.Mean[0], s.Outputs[0][120:]); approx.Above(e, 0.25) || !heard.have("of 118 training windows touch a gap") {
			t.Errorf("the RMSE is %g, and the warnings are %q", e, heard)
		}
	})
}

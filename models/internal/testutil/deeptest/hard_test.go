package deeptest

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

func (w warnings) count(text string) int { return strings.Count(strings.Join(w, "\n"), text) }

func TestRepeatedRowsWithoutNoise(t *testing.T) {
	data := forecast.Series{Outputs: sampled(88, func(t int) float64 { return []float64{0, 1, 3, 1}[t%4] + 1e-12*float64(t) })}
	each(t, func(t *testing.T, s subject) {
		if f, _ := s.simulate(data, 80, `{"lags": 2}`); approx.Above(rmse(f.Mean[0], data.Outputs[0]), 0.3) {
			t.Errorf("got %.2f", f.Mean[0])
		}
	})
}

func TestUnitsAndConstantInputsChangeNothing(t *testing.T) {
	data := plant(70)
	each(t, func(t *testing.T, s subject) {
		want, _ := s.simulate(data, 60, brief, `{"lags": 2}`)
		for _, unit := range [][2]float64{{1, 1.5e9}, {1e-9, 0}} {
			convert := func(v []float64) [][]float64 {
				return sampled(len(v), func(t int) float64 { return v[t]*unit[0] + unit[1] })
			}
			changed := forecast.Series{Outputs: convert(data.Outputs[0]), Inputs: append(convert(data.Inputs[0]), make([]float64, 70))}
			got, heard := s.simulate(changed, 60, brief, `{"lags": 2}`)
			if e := rmse(got.Mean[0], convert(want.Mean[0])[0]) / unit[0]; approx.Above(e, 1e-4) || heard.count("constant") != 1 {
				t.Errorf("times %g plus %g: the forecast is off by %g, with the warnings %q", unit[0], unit[1], e, heard)
			}
		}
	})
}

func TestTooFewRows(t *testing.T) {
	each(t, func(t *testing.T, s subject) {
		_, err := forecast.Fit(t.Context(), s.with(`{"lags": 10}`), plant(5), true)
		if err == nil || !strings.Contains(err.Error(), "5 rows") || !strings.Contains(err.Error(), "10 lags") {
			t.Errorf("got %v", err)
		}
		if _, heard := s.simulate(plant(35), 30, brief, `{"lags": 2, "features": 100}`); s.capped != (heard.count("only 28 rows") == 1) {
			t.Errorf("the warnings are %q", heard)
		}
	})
}

func TestImpulsesLandOnTheirSample(t *testing.T) {
	data := forecast.Series{Outputs: forecast.Grid(1, 220), Inputs: forecast.Grid(1, 220)}
	for _, at := range []int{7, 21, 30, 52, 61, 80, 97, 108, 131, 140, 158, 171, 186, 208} {
		data.Inputs[0][at], data.Outputs[0][at+1] = 1, 1
	}
	each(t, func(t *testing.T, s subject) {
		if f, _ := s.simulate(data, 200, `{"lags": 2}`); approx.Above(floats.Distance(f.Mean[0], data.Outputs[0][200:], math.Inf(1)), 0.15) {
			t.Errorf("got %.2f", f.Mean[0])
		}
	})
}

func TestHalvingIsNotTruncated(t *testing.T) {
	data := forecast.Series{Outputs: sampled(12, func(t int) float64 { return 256 / math.Pow(2, float64(t)) })}
	each(t, func(t *testing.T, s subject) {
		m, err := forecast.Fit(t.Context(), s.with(`{"lags": 1}`), data.Slice(0, 9), true)
		if err != nil {
			t.Fatal(err)
		}
		// Nine samples teach little, so the truth need only be in the interval.
		f := sound(t, m, data.Query(9, 1))
		if mean := f.Mean[0][0]; mean == math.Trunc(mean) || approx.Off(mean-0.5, 3*math.Sqrt(f.Variance[0][0])) {
			t.Errorf("got %g ± %g", mean, math.Sqrt(f.Variance[0][0]))
		}
	})
}

func TestFastSineIsNotCalledNoise(t *testing.T) {
	x := floats.Span(make([]float64, 308), 0, 1)
	y := sampled(308, func(t int) float64 { return math.Sin(10 * math.Pi * x[t]) })
	each(t, func(t *testing.T, s subject) {
		// The signal's root mean square is 0.71.
		f, _ := s.simulate(forecast.Series{Outputs: y}, 293, `{"lags": 10}`)
		if e := rmse(f.Mean[0], y[0]); approx.Above(e, 0.3) {
			t.Errorf("from its lags, the RMSE is %.3f", e)
		}
		if s.latent {
			return
		}
		const options = `{"lags": 1, "recurrent": false, "input_delay": 0}`
		data := forecast.Series{Outputs: y, Inputs: [][]float64{x}}
		m, err := forecast.Fit(t.Context(), s.with(options, s.patient), data, true)
		if err != nil {
			t.Fatal(err)
		}
		if e := rmse(sound(t, m, data.Query(10, 298)).Mean[0], y[0]); approx.Above(e, 0.3) {
			t.Errorf("from x, the RMSE is %.3f", e)
		}
	})
}

func TestGaps(t *testing.T) {
	data := plant(130)
	for _, at := range []int{20, 21, 70, 119} {
		data.Outputs[0][at] = math.NaN()
	}
	data.Inputs[0][45] = math.NaN()
	each(t, func(t *testing.T, s subject) {
		var heard warnings
		m, err := forecast.Fit(forecast.Observe(t.Context(), &heard), s.with(brief, `{"lags": 3}`), data.Slice(0, 120), true)
		if err != nil || heard.count("left out") != 1 {
			t.Fatalf("got %v, with the warnings %q", err, heard)
		}
		q := data.Query(120, 10)
		if f := sound(t, m, q); len(f.Mean[0]) != 10 {
			t.Errorf("got %d steps", len(f.Mean[0]))
		}
		q.Inputs = [][]float64{slices.Clone(q.Inputs[0])}
		q.Inputs[0][4] = math.NaN()
		if _, err := m.Forecast(t.Context(), q); err == nil || !strings.Contains(err.Error(), "sample 125 of input 1") {
			t.Errorf("a missing input gave %v", err)
		}
	})
}

// Every combination of edges must give a sound forecast or an error, and never a panic.
func TestOddSettings(t *testing.T) {
	choices := [][]string{
		{`{"lags": 0}`, `{"lags": 1}`, `{"lags": 4}`},
		{``, `{"input_lags": 0}`, `{"input_lags": 6}`},
		{``, `{"input_delay": 0}`, `{"input_delay": 5}`},
		{``, `{"recurrent": false}`, `{"difference": true}`},
		{``, `{"features": 1, "units": 1, "states": 1, "batch": 1, "window": 1, "particles": 2, "input_features": 1}`, `{"layers": 3, "states": 5}`},
		{``, `{"subset": 1}`, `{"subset": 5}`},
		{`{"validation": 0}`, `{"validation": 0.01}`, `{"validation": 0.5, "refit": false}`},
		{`{"iterations": 1}`, `{"iterations": 3}`},
	}
	each(t, func(t *testing.T, s subject) {
		rng, fitted := forecast.Stream(1, "settings"), 0
		for range 60 {
			var changes []string
			for _, c := range choices {
				changes = append(changes, c[rng.IntN(len(c))])
			}
			n := []int{3, 8, 40}[rng.IntN(3)]
			data := plant(n + 3)
			data.Inputs = data.Inputs[:rng.IntN(2)]
			if rng.IntN(2) == 0 {
				data.Outputs = append(data.Outputs, data.Outputs[0])
			}
			m, err := forecast.Fit(t.Context(), s.with(changes...), data.Slice(0, n), true)
			if err != nil {
				continue
			}
			fitted++
			sound(t, m, data.Query(n, 3))
			if f, err := m.Forecast(t.Context(), data.Query(rng.IntN(3), 3)); err == nil && f.Diverged {
				t.Errorf("%v: a short past gave NaN", changes)
			}
		}
		if fitted < 15 {
			t.Errorf("only %d settings could be fitted", fitted)
		}
	})
}

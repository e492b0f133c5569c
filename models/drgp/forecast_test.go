package drgp

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

func TestEveryMethodLearnsTwoOutputsAndSurvivesSaving(t *testing.T) {
	s := plant(180, 2, 2)
	eachModel(t, `"features": 25, "lags": 1`, func(t *testing.T, o forecast.Trainer) {
		fitted, err := forecast.Fit(t.Context(), o, s.Slice(0, 150), true)
		must(t, err)
		saved, err := json.Marshal(fitted)
		must(t, err)
		loaded, err := forecast.Load(o, saved)
		must(t, err)
		q := s.Query(155, 25)
		q.Trained, q.Samples = 150, 400
		var exact *forecast.Forecast
		for _, q.Method = range o.Methods() {
			f, err := fitted.Forecast(t.Context(), q)
			must(t, err)
			if again, err := loaded.Forecast(t.Context(), q); err != nil || !reflect.DeepEqual(f, again) {
				t.Errorf("by %s, the loaded model forecasts otherwise (%v)", q.Method, err)
			}
			for c, y := range s.Outputs {
				if e := rmse(f.Mean[c], y[155:]); !(e < 0.35*stat.StdDev(y, nil)) {
					t.Errorf("by %s, output %d has the RMSE %g", q.Method, c+1, e)
				}
			}
			if q.Method == forecast.Exact {
				exact = f
			} else if ratio := stat.Mean(f.Variance[0], nil) / stat.Mean(exact.Variance[0], nil); approx.Above(ratio, 1.15) || q.Method == forecast.MonteCarlo && approx.Below(ratio, 0.85) {
				t.Errorf("by %s, the variance is %g of the exact one", q.Method, ratio)
			}
		}
		if _, err := forecast.Load(o, []byte(strings.Replace(string(saved), `"weights":[`, `"weights":[1,`, 1))); err == nil {
			t.Error("a damaged model loads")
		}
	})
}

// driven is a slow system that an unseen disturbance drives too, so that only the past
// outputs tell its state.
func driven(n int) forecast.Series {
	s, rng := forecast.Series{Outputs: forecast.Grid(1, n), Inputs: forecast.Grid(1, n)}, forecast.Stream(1, "driven")
	var state float64
	for t := range n {
		s.Outputs[0][t], s.Inputs[0][t] = state+0.05*rng.NormFloat64(), rng.NormFloat64()
		state = 0.95*state + 0.2*s.Inputs[0][t] + 0.2*rng.NormFloat64()
	}
	return s
}

func TestStatesAreInferredAtAnyOrigin(t *testing.T) {
	const trained = 200
	s, o := driven(400), DefaultSS(false)
	o.Layers, o.Lags, o.Features, o.Fixed = 2, 2, 15, []string{SpectralPoints, Noise}
	m, err := o.Fit(t.Context(), s.Slice(0, trained))
	must(t, err)
	next := func(q forecast.Query) (mean, variance float64) {
		f, err := m.Forecast(t.Context(), q)
		must(t, err)
		return f.Mean[0][0], f.Variance[0][0]
	}
	var errs, scaled []float64
	for origin := trained - 50; origin < s.Len(); origin++ {
		q := s.Query(origin, 1)
		q.Trained = min(origin, trained)
		mean, variance := next(q)
		e := s.Outputs[0][origin] - mean
		errs, scaled = append(errs, e*e), append(scaled, e*e/variance)

		// The same past as a separate record, of which the learnt states know nothing.
		apart, _ := next(s.Slice(origin-20, s.Len()).Query(20, 1))
		if approx.Off(apart-mean, 0.05) {
			t.Errorf("at origin %d the forecast is %g, but %g from a separate record", origin, mean, apart)
		}
	}
	// The best that any model can do is 0.21, and a free simulation has 0.64.
	if e, calibration := math.Sqrt(stat.Mean(errs, nil)), stat.Mean(scaled, nil); approx.Above(e, 0.25) || approx.Below(calibration, 0.6) || approx.Above(calibration, 1.6) {
		t.Errorf("one step ahead the RMSE is %g, and the squared errors are %g of the variances", e, calibration)
	}

	q := s.Query(300, 1)
	_, plain := next(q)
	q.StartCovariance = [][]float64{{1}}
	if _, wider := next(q); approx.Below(wider, plain+0.1) {
		t.Errorf("a start variance of 1 takes the variance from %g to %g", plain, wider)
	}

	// Inside the training part, the learnt states have seen the future, and go unused.
	q = s.Query(100, 1)
	q.Trained = 100
	want, _ := next(q)
	clear(m.(*Model).Latent.Mean[0])
	if got, _ := next(q); got != want {
		t.Error("a forecast from inside the training part depends on the learnt states")
	}
}

func TestTheFilterStopsAtAGapInTheInputs(t *testing.T) {
	o := DefaultSS(false)
	o.Lags, o.Features, o.Iterations = 3, 8, 5
	m, err := o.Fit(t.Context(), driven(60))
	must(t, err)
	for gap := 60; gap < 100; gap++ {
		s := driven(101)
		s.Inputs[0][gap] = math.NaN()
		switch f, err := m.Forecast(t.Context(), s.Query(100, 1)); {
		case gap >= 97 && (err == nil || !strings.Contains(err.Error(), "is missing")):
			t.Errorf("with a gap at %d, the error is %v", gap, err)
		case gap < 97 && (err != nil || !(f.Variance[0][0] > 0)):
			t.Errorf("with a gap at %d, the forecast is %v, %v", gap, f, err)
		}
	}
}

func TestNonRecurrentModelsForgetThePast(t *testing.T) {
	eachModel(t, `"recurrent": false, "iterations": 5`, func(t *testing.T, o forecast.Trainer) {
		s := plant(80, 1, 1)
		m, err := o.Fit(t.Context(), s.Slice(0, 50))
		must(t, err)
		q := s.Query(70, 10)
		q.Method = forecast.Exact
		want, err := m.Forecast(t.Context(), q)
		must(t, err)
		s.Outputs[0][69] += 3
		got, err := m.Forecast(t.Context(), q)
		must(t, err)
		near(t, "mean", got.Mean[0][1:], want.Mean[0][1:], 1e-12)
		if _, err := o.Fit(t.Context(), forecast.Series{Outputs: s.Outputs}); err == nil {
			t.Error("a model without inputs or past outputs fits")
		}
	})
}

func TestValidationStopsTraining(t *testing.T) {
	s := plant(100, 1, 1)
	eachModel(t, `"iterations": 20`, func(t *testing.T, o forecast.Trainer) {
		score := func(train forecast.Series) float64 {
			m, err := o.Fit(t.Context(), train)
			must(t, err)
			q := s.Query(70, 30)
			q.Trained, q.Method = 70, forecast.Exact
			if strings.Contains(t.Name(), "/gp-") {
				q.Method = forecast.Naive
			}
			f, err := m.Forecast(t.Context(), q)
			must(t, err)
			return rmse(f.Mean[0], s.Outputs[0][70:])
		}
		must(t, json.Unmarshal([]byte(`{"first_stage": 1}`), o))
		least := math.Inf(1)
		for _, iterations := range []string{"2", "9", "20"} {
			must(t, json.Unmarshal([]byte(`{"iterations": `+iterations+`}`), o))
			least = min(least, score(s.Slice(0, 70)))
		}
		must(t, json.Unmarshal([]byte(`{"validation": 0.3}`), o))
		if stopped := score(s); approx.Above(stopped, least) {
			t.Errorf("early stopping has the validation error %g, but a fixed count has %g", stopped, least)
		}
	})
}

func TestCancellationEndsAFit(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	eachModel(t, "", func(t *testing.T, o forecast.Trainer) {
		if _, err := o.Fit(ctx, plant(50, 1, 1)); !errors.Is(err, context.Canceled) {
			t.Errorf("the error is %v", err)
		}
	})
}

// By Bochner's theorem, the mean of cos zᵀd over spectral points z is the kernel at d.
func TestSpectralPointsGiveTheirKernel(t *testing.T) {
	const r = 1.3 // the length of (0.5, 1.2)
	root3, root5 := math.Sqrt(3)*r, math.Sqrt(5)*r
	for name, want := range map[string]float64{
		"se": math.Exp(-r * r / 2), "matern12": math.Exp(-r),
		"matern32": (1 + root3) * math.Exp(-root3), "matern52": (1 + root5 + root5*root5/3) * math.Exp(-root5),
	} {
		const draws = 200000
		rng, got := forecast.Stream(1, name), 0.0
		for range draws {
			z := spectralPoint(2, freedom[name], rng)
			got += math.Cos(0.5*z[0]+1.2*z[1]) / draws
		}
		near(t, name, []float64{got}, []float64{want}, 0.005)
	}
}

func TestOptionsThatDoNotFitAreRefused(t *testing.T) {
	for options, want := range map[string]string{
		`{"pseudo_inputs": "zero"}`:                  "cannot be zero in an IP model",
		`{"fixed": ["phases"], "learn": ["phases"]}`: "in both fixed and learn",
		`{"fixed": ["nose"]}`:                        `no group of parameters "nose"`,
		`{"kernel": "cubic"}`:                        `not "cubic"`,
		`{"layers": 0}`:                              "layers is 0",
		`{"features": 0}`:                            "features is 0",
	} {
		o := DefaultSS(true)
		must(t, json.Unmarshal([]byte(options), o))
		if err := o.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives the error %v", options, err)
		}
	}
}

func TestBridged(t *testing.T) {
	gap := math.NaN()
	if got, want := bridged([]float64{gap, 1, gap, gap, 4, gap}), []float64{1, 1, 2, 3, 4, 4}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

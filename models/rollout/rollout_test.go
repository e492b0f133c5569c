package rollout

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/sync/semaphore"
	"gonum.org/v1/gonum/floats"

	"runexp/models/compute"
	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

// plant returns a noisy record of x(t) = step(x(t−1), x(t−2), u(t−1)) read through sensor,
// and what it reads without noise.
func plant(n int, noise float64, step func(a, b, u float64) float64, sensor func(float64) float64) (s forecast.Series, clean []float64) {
	rng, x := forecast.Stream(1, "plant"), make([]float64, n)
	s, clean = forecast.Series{Outputs: forecast.Grid(1, n), Inputs: forecast.Grid(1, n)}, make([]float64, n)
	for t, u := 2, s.Inputs[0]; t < n; t++ {
		u[t] = u[t-1]
		if t%4 == 0 {
			u[t] = 2*rng.Float64() - 1
		}
		x[t] = step(x[t-1], x[t-2], u[t-1])
		clean[t] = sensor(x[t])
		s.Outputs[0][t] = clean[t] + noise*rng.NormFloat64()
	}
	return s, clean
}

func spring(n int, noise float64) (forecast.Series, []float64) {
	return plant(n, noise, func(a, b, u float64) float64 { return 1.6*a - 0.8*b + 0.2*math.Tanh(3*u) }, func(x float64) float64 { return x })
}

func simulate(t *testing.T, trainer forecast.Trainer, s forecast.Series, train int) (*forecast.Fitted, *forecast.Forecast) {
	t.Helper()
	m, err := forecast.Fit(t.Context(), trainer, s.Slice(0, train), true)
	if err != nil {
		t.Fatal(err)
	}
	f, err := m.Forecast(t.Context(), s.Query(train, s.Len()-train))
	if err != nil || f.Diverged {
		t.Fatal("the forecast failed or diverged: ", err)
	}
	return m, f
}

func rmse(f *forecast.Forecast, clean []float64) float64 {
	n := len(f.Mean[0])
	return floats.Distance(f.Mean[0], clean[len(clean)-n:], 2) / math.Sqrt(float64(n))
}

func small() Options {
	o := defaults()
	o.Lags, o.Members, o.Features, o.Ridge = 2, 3, 4, 1
	return o
}

// Noise in the lagged outputs biases one-step training, and not training on simulations.
func TestSimulationErrorBeatsOneStepError(t *testing.T) {
	s, clean := spring(700, 0.2)
	for name, trainer := range map[string]func(Options) forecast.Trainer{
		"spectrum": func(o Options) forecast.Trainer { return &Spectrum{o} },
		"inducing": func(o Options) forecast.Trainer { return &Inducing{o} },
	} {
		o := small()
		_, many := simulate(t, trainer(o), s, 400)
		o.Rollout = 1
		_, one := simulate(t, trainer(o), s, 400)
		if a, b := rmse(many, clean), rmse(one, clean); !(a < b/2 && a < 0.12) {
			t.Errorf("%s: RMSE %g after training on simulations, and %g after one-step training", name, a, b)
		}
		if sd := math.Sqrt(many.Variance[0][299]); approx.Below(sd, 0.18) || approx.Above(sd, 0.3) {
			t.Errorf("%s: the standard deviation is %g, and the noise has 0.2", name, sd)
		}
	}
}

func TestFiltersFindAHiddenResonance(t *testing.T) {
	s, clean := plant(500, 0.02, func(a, b, u float64) float64 { return 1.7*a - 0.9*b + 0.2*u }, math.Abs)
	o := small()
	o.Recurrent, o.Starts = false, 4
	_, without := simulate(t, &Spectrum{o}, s, 300)
	o.Filters = 1
	if _, with := simulate(t, &Spectrum{o}, s, 300); !(rmse(with, clean) < rmse(without, clean)/4) {
		t.Errorf("RMSE %g with a filter, and %g without", rmse(with, clean), rmse(without, clean))
	}
}

func TestSameBitsOnAnyCoresAndAfterLoading(t *testing.T) {
	s, trainer := coupled(150), &Inducing{small()}
	trainer.Filters, trainer.Starts, trainer.Iterations = 1, 2, 8
	compute.Share(semaphore.NewWeighted(0))
	m, want := simulate(t, trainer, s, 120)
	compute.Share(semaphore.NewWeighted(3))
	if _, got := simulate(t, trainer, s, 120); !reflect.DeepEqual(got, want) {
		t.Error("the forecast depends on the number of cores")
	}
	saved, err := json.Marshal(m)
	if err == nil {
		m, err = forecast.Load(trainer, saved)
	}
	if err != nil {
		t.Fatal(err)
	}
	if got, err := m.Forecast(t.Context(), s.Query(120, 30)); err != nil || !reflect.DeepEqual(got, want) {
		t.Error("the loaded model forecasts otherwise: ", err)
	}
}

func TestGaps(t *testing.T) {
	s, clean := spring(400, 0.02)
	fill(s.Outputs[0][100:140], math.NaN())
	s.Outputs[0][298], s.Inputs[0][200] = math.NaN(), math.NaN()
	o := small()
	o.Filters, o.Validation = 1, 0.2
	m, f := simulate(t, &Spectrum{o}, s, 300)
	if e := rmse(f, clean); !(e < 0.06) {
		t.Errorf("RMSE %g", e)
	}
	s.Inputs[0][320] = math.NaN()
	if _, err := m.Forecast(t.Context(), s.Query(300, 100)); err == nil || !strings.Contains(err.Error(), "sample 321 of input 1") {
		t.Errorf("a missing input gave %v", err)
	}
}

func TestOddOptionsAndData(t *testing.T) {
	s, _ := spring(60, 0.1)
	for name, change := range map[string]func(o *Options, s *forecast.Series){
		"no features":   func(o *Options, _ *forecast.Series) { o.Features = 0 },
		"no iterations": func(o *Options, _ *forecast.Series) { o.Iterations, o.Starts = 0, 2 },
		"no inputs":     func(o *Options, s *forecast.Series) { o.Filters, s.Inputs = 2, nil },
		"nothing":       func(o *Options, s *forecast.Series) { o.Recurrent, s.Inputs = false, nil },
		"filters alone": func(o *Options, _ *forecast.Series) { o.Lags, o.Filters = 0, 1 },
		"two rows":      func(o *Options, _ *forecast.Series) { o.Lags, o.Iterations = 38, 5 },
		"endless":       func(o *Options, _ *forecast.Series) { o.Rollout = math.MaxInt },
	} {
		t.Run(name, func(t *testing.T) {
			o, s := small(), s
			change(&o, &s)
			simulate(t, &Spectrum{o}, s, 40)
			simulate(t, &Inducing{o}, s, 40)
		})
	}
	o := small()
	o.Features = 10_000
	if _, err := (&Spectrum{o}).Fit(t.Context(), s); err == nil || !strings.Contains(err.Error(), "the limit is 12000") {
		t.Errorf("too many parameters gave %v", err)
	}
}

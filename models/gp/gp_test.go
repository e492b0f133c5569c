package gp

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/internal/gp/se"
	"runexp/models/testdata/approx"
)

// variants returns each model and kernel, small enough to fit in moments.
func variants(change func(*Settings)) map[string]forecast.Trainer {
	all := map[string]forecast.Trainer{}
	small := func(s *Settings, kernel string) {
		s.Kernel, s.Lags, s.Iterations, s.Restarts = kernel, 2, 40, 0
		if change != nil {
			change(s)
		}
	}
	for _, kernel := range []string{SE, Linear, Periodic, PeriodicSE} {
		f := DefaultFull()
		small(&f.Settings, kernel)
		all[kernel] = f
	}
	all["fitc"], all["dtc"], all["variational"] = DefaultFITC(), DefaultDTC(), &DTC{defaultSparse(), true}
	for _, trainer := range all {
		if s := sparseOf(trainer); s != nil {
			small(&s.Settings, SE)
			s.Features = 12
		}
	}
	return all
}

func sparseOf(trainer forecast.Trainer) *Sparse {
	switch s := trainer.(type) {
	case *FITC:
		return &s.Sparse
	case *DTC:
		return &s.Sparse
	}
	return nil
}

func eachVariant(t *testing.T, change func(*Settings), test func(*testing.T, forecast.Trainer)) {
	for name, trainer := range variants(change) {
		t.Run(name, func(t *testing.T) { test(t, trainer) })
	}
}

// plant is a mildly nonlinear system with noise of standard deviation 0.02.
func plant(n int) forecast.Series {
	rng := forecast.Stream(1, "plant")
	y, u := make([]float64, n), make([]float64, n)
	for t := 1; t < n; t++ {
		u[t] = 2*rng.Float64() - 1
		y[t] = 0.7*math.Tanh(y[t-1]) + 0.5*u[t-1] + 0.02*rng.NormFloat64()
	}
	return forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}}
}

type warnings []string

func (w *warnings) Warn(message string) { *w = append(*w, message) }
func (w *warnings) Progress(_, _ int)   {}

func fit(t *testing.T, trainer forecast.Trainer, train forecast.Series) (*forecast.Fitted, string) {
	t.Helper()
	var heard warnings
	fitted, err := forecast.Fit(forecast.Observe(t.Context(), &heard), trainer, train, true)
	if err != nil {
		t.Fatal(err)
	}
	return fitted, strings.Join(heard, "\n")
}

func ahead(t *testing.T, fitted *forecast.Fitted, q forecast.Query, method forecast.Method) *forecast.Forecast {
	t.Helper()
	q.Method = method
	f, err := fitted.Forecast(t.Context(), q)
	if err != nil {
		t.Fatal(err)
	}
	if f.Diverged {
		t.Fatalf("%s diverged: %v, %v", method, f.Mean, f.Variance)
	}
	return f
}

func rmse(a, b []float64) float64 { return floats.Distance(a, b, 2) / math.Sqrt(float64(len(a))) }

func TestEveryMethodSimulatesAndSurvivesSaving(t *testing.T) {
	s := plant(110)
	eachVariant(t, nil, func(t *testing.T, trainer forecast.Trainer) {
		fitted, _ := fit(t, trainer, s.Slice(0, 80))
		saved, err := json.Marshal(fitted)
		if err != nil {
			t.Fatal(err)
		}
		loaded, err := forecast.Load(trainer, saved)
		if err != nil {
			t.Fatal(err)
		}
		for _, method := range trainer.Methods() {
			f := ahead(t, fitted, s.Query(80, 30), method)
			if e := rmse(f.Mean[0], s.Outputs[0][80:]); approx.Above(e, 0.06) {
				t.Errorf("%s has RMSE %g", method, e)
			}
			if !reflect.DeepEqual(f, ahead(t, loaded, s.Query(80, 30), method)) {
				t.Errorf("%s differs after saving", method)
			}
		}
	})
}

// Two steps from an uncertain start, with two outputs and difference targets, use every
// covariance. The system is nearly linear, so its state stays close to Gaussian.
func TestMomentsOfAVectorStateAgreeWithSampling(t *testing.T) {
	s := plant(80)
	s.Outputs = append(s.Outputs, make([]float64, 80))
	for k, rng := 1, forecast.Stream(2, "second"); k < 80; k++ {
		s.Outputs[1][k] = 0.5*s.Outputs[1][k-1] - s.Outputs[0][k-1] + 0.02*rng.NormFloat64()
	}
	eachVariant(t, func(s *Settings) { s.Lags, s.Difference = 1, true }, func(t *testing.T, trainer forecast.Trainer) {
		fitted, _ := fit(t, trainer, s)
		q := s.Query(70, 3)
		q.Samples, q.StartCovariance = 10000, [][]float64{{0.01, 0.004}, {0.004, 0.02}}
		exact, sampled := ahead(t, fitted, q, forecast.Exact), ahead(t, fitted, q, forecast.MonteCarlo)
		for step, want := range sampled.Covariance {
			if !floats.EqualApprox(exact.Covariance[step], want, 0.06*floats.Max(want)) {
				t.Errorf("step %d has covariance %v, and its samples %v", step+1, exact.Covariance[step], want)
			}
		}
		if e := rmse(exact.Mean[1], sampled.Mean[1]); approx.Above(e, 0.005) {
			t.Errorf("the means differ by %g", e)
		}
	})
}

func parameters(f *forecast.Fitted) *hyperparameters {
	return f.Model.(*Model).saved.Outputs[0].Parameters
}

func TestFixedHyperparametersStayFixed(t *testing.T) {
	eachVariant(t, func(s *Settings) {
		s.SignalVariance, s.NoiseVariance, s.Lengthscales, s.Restarts = new(1.5), new(0.1), []float64{2}, 1
	}, func(t *testing.T, trainer forecast.Trainer) {
		fitted, _ := fit(t, trainer, plant(40))
		if p := parameters(fitted); p.Signal != 1.5 || p.Noise != 0.1 || !floats.Equal(p.Lengthscales, []float64{2, 2, 2, 2}) {
			t.Errorf("got %+v", p)
		}
	})
}

func TestThePriorHoldsTheSignalVariance(t *testing.T) {
	signal := func(prior bool) float64 {
		fitted, _ := fit(t, variants(func(s *Settings) { s.Prior, s.Iterations = prior, 100 })[SE], plant(60))
		return parameters(fitted).Signal
	}
	if with, without := signal(true), signal(false); !(with < without && with > 1) {
		t.Errorf("the signal variance is %g with the prior, and %g without", with, without)
	}
}

func TestObjectiveGradient(t *testing.T) {
	for _, c := range [][2]string{{SE, byLog}, {SE, bySoftplus}, {Linear, byLog}, {PeriodicSE, byLog}, {PeriodicSE, bySoftplus}} {
		s, kernel := defaultSettings(0, 0), c[0]
		s.Kernel, s.Positive, s.Lags = kernel, c[1], 1
		rows, _ := s.rows(t.Context(), plant(30))
		d := dataOf(rows)
		var l likelihood = seLikelihood{se.NewSparse(d.x, d.y.Row(0), 4, true)}
		p := s.start(typicalOf(d, 0), nil, evenly(0.7), 0.1)
		p.Inducing = pickColumns(d.x, []int{1, 5, 9, 20}).Data
		switch kernel {
		case Linear:
			l, p.Inducing = seLikelihood{newLinearEvidence(d.x, d.y.Row(0))}, nil
		case PeriodicSE:
			p.Frequencies = []float64{5, 0.5}
		}
		o := s.newObjective(l, p, typicalOf(d, 0))
		theta := o.coordinates()
		grad := make([]float64, len(theta))
		o.evaluate(grad, theta)
		for i := range theta {
			theta[i] += 1e-5
			up := o.evaluate(nil, theta)
			theta[i] -= 2e-5
			want := (up - o.evaluate(nil, theta)) / 2e-5
			theta[i] += 1e-5
			if !(math.Abs(grad[i]-want) < 1e-5*(1+math.Abs(want))) {
				t.Errorf("%s: slope %d is %g, want %g", kernel, i, grad[i], want)
			}
		}
	}
}

func TestAStartAtTheRange(t *testing.T) {
	s := sampled(math.Sin, -4, 5, 30, 0.05)
	for start, want := range map[string]float64{fromRange: 9, fromRootRange: 3} {
		for _, positive := range []string{byLog, bySoftplus} {
			trainer := variants(func(s *Settings) { static(s); s.Start, s.Positive, s.Iterations = start, positive, 0 })["fitc"]
			fitted, err := forecast.Fit(t.Context(), trainer, s, false)
			if err != nil {
				t.Fatal(err)
			}
			p := parameters(fitted)
			if got := []float64{p.Signal, p.Noise, p.Lengthscales[0]}; !floats.EqualApprox(got, []float64{1, 0.01, want}, 1e-12) {
				t.Errorf("%s by %s starts at %v", start, positive, got)
			}
		}
	}
}

// static is the window of a function without dynamics, y(t) = f(u(t)).
func static(s *Settings) { s.Lags, s.InputLags, s.InputDelay = 0, new(1), 0 }

func sampled(f func(x float64) float64, low, high float64, n int, noise float64) forecast.Series {
	x, y, rng := floats.Span(make([]float64, n), low, high), make([]float64, n), forecast.Stream(3, "noise")
	for i := range x {
		y[i] = f(x[i]) + noise*rng.NormFloat64()
	}
	return forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{x}}
}

func TestFrequenciesAreFoundFromTheData(t *testing.T) {
	for name, f := range map[string]func(float64) float64{
		"two harmonics":       func(x float64) float64 { return math.Sin(x/2) + math.Cos(x+0.35) },
		"missing fundamental": func(x float64) float64 { return math.Sin(1.4*x) + math.Cos(2.1*x) },
		"fast":                func(x float64) float64 { return math.Exp(math.Sin(4 * x)) },
	} {
		fitted, _ := fit(t, variants(static)[Periodic], sampled(f, -17, 17, 120, 0.04))
		far := sampled(f, 60, 80, 50, 0)
		if e := rmse(ahead(t, fitted, far.Query(0, 50), "").Mean[0], far.Outputs[0]); approx.Above(e, 0.06) {
			t.Errorf("%s: far from the data the RMSE is %g", name, e)
		}
	}
}

func TestOutputsShareTheirFrequencies(t *testing.T) {
	s := sampled(func(x float64) float64 { return math.Sin(2 * x) }, 0, 30, 100, 0.05)
	s.Outputs = append(s.Outputs, sampled(func(x float64) float64 { return 0.1 * math.Cos(2*x) }, 0, 30, 100, 0.05).Outputs[0])
	for _, validation := range []float64{0, 0.2} {
		fitted, _ := fit(t, variants(func(s *Settings) { static(s); s.Validation = validation })[Periodic], s)
		outputs := fitted.Model.(*Model).saved.Outputs
		a, b := outputs[0].Parameters.Frequencies[0], outputs[1].Parameters.Frequencies[0]
		if a != b || approx.Off(a/fitted.Inputs[0].Factor-2, 0.005) {
			t.Errorf("the frequencies are %g and %g, and the data's is %g", a, b, 2*fitted.Inputs[0].Factor)
		}
	}
}

func TestPeriodicTimesSEFollowsAFadingWave(t *testing.T) {
	f := func(x float64) float64 { return math.Exp(-x/20) * math.Sin(2*x) }
	next, errs := sampled(f, 30, 34, 20, 0), map[string]float64{}
	for _, kernel := range []string{SE, Periodic, PeriodicSE} {
		fitted, _ := fit(t, variants(static)[kernel], sampled(f, 0, 30, 100, 0.02))
		errs[kernel] = rmse(ahead(t, fitted, next.Query(0, 20), "").Mean[0], next.Outputs[0])
	}
	if approx.Above(errs[PeriodicSE], min(errs[SE], errs[Periodic])/3) {
		t.Errorf("the errors are %v", errs)
	}
}

func TestTuningOnFewRowsConditionsOnAll(t *testing.T) {
	f := variants(nil)[SE].(*Full)
	f.TuningRows = 30
	fitted, warned := fit(t, f, plant(62))
	if n := len(fitted.Model.(*Model).saved.Outputs[0].Targets); n != 60 || !strings.Contains(warned, "30 of the 60") {
		t.Errorf("it holds %d rows, and warned %q", n, warned)
	}
}

// The iterate that validation keeps is the one that a plain fit reaches in as many steps.
func TestValidationKeepsTheBestIterate(t *testing.T) {
	s := plant(80)
	score := func(f *forecast.Fitted) float64 {
		return rmse(ahead(t, f, s.Query(60, 20), forecast.Naive).Mean[0], s.Outputs[0][60:])
	}
	train := func(name string, part forecast.Series, change func(*Settings)) float64 {
		fitted, err := forecast.Fit(t.Context(), variants(change)[name], part, false)
		if err != nil {
			t.Fatal(err)
		}
		return score(fitted)
	}
	for _, name := range []string{SE, Linear, "fitc"} {
		want := math.Inf(1)
		for n := 1; n <= 12; n++ {
			want = min(want, train(name, s.Slice(0, 60), func(s *Settings) { s.Iterations = n }))
		}
		if got := train(name, s, func(s *Settings) { s.Iterations, s.Validation = 12, 0.25 }); approx.Off(got-want, 1e-9) {
			t.Errorf("%s: the kept model has RMSE %g, and the best iterate %g", name, got, want)
		}
	}
}

func TestWrongOptionsAreRefused(t *testing.T) {
	for want, change := range map[string]func(*Settings){
		"3 values for 4 regressors":  func(s *Settings) { s.Lengthscales = []float64{1, 2, 3} },
		"need a periodic kernel":     func(s *Settings) { s.Frequencies = []float64{1} },
		"regressor 5, and there are": func(s *Settings) { s.Kernel, s.PeriodicIn = Periodic, []int{5} },
		"twice":                      func(s *Settings) { s.Kernel, s.PeriodicIn = Periodic, []int{1, 1} },
		"2 values for 4 periodic":    func(s *Settings) { s.Kernel, s.Frequencies = Periodic, []float64{1, 2} },
		"is no kernel":               func(s *Settings) { s.Kernel = "matern" },
		"must lie between":           func(s *Settings) { s.NoiseVariance = new(math.NaN()) },
		"raise noise_variance":       func(s *Settings) { s.NoiseVariance, s.Lengthscales = new(1e-30), []float64{1e4} },
	} {
		if _, err := forecast.Fit(t.Context(), variants(change)[SE], plant(40), true); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAFitStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	eachVariant(t, nil, func(t *testing.T, trainer forecast.Trainer) {
		if _, err := trainer.Fit(ctx, plant(40)); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	})
}

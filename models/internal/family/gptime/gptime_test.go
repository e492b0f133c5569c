package gptime

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

// shop has a trend, seasons of 7 and 30.5 samples, an input, and noise of 0.1.
func shop(n int) forecast.Series {
	y, u, rng := make([]float64, n), make([]float64, n), forecast.Stream(1, "shop")
	for k := range y {
		u[k] = rng.NormFloat64()
		y[k] = 0.02*float64(k) + float64(k%7/5) + math.Sin(2*math.Pi*float64(k)/30.5) + u[k]*u[k]/2 + 0.1*rng.NormFloat64()
	}
	y[3], y[4], u[9] = math.NaN(), math.NaN(), math.NaN()
	return forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}, Seasons: []float64{7, 30.5}}
}

func learn(t *testing.T, o *Options, s forecast.Series) GP {
	t.Helper()
	m, _, err := o.Learn(t.Context(), s, s.Seasons, false)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestTwoSeasonsAndAnInput(t *testing.T) {
	s := shop(160)
	mean, variance, err := learn(t, Default(), s.Slice(0, 130)).Forecast(t.Context(), s.Query(130, 30))
	if e := floats.Distance(mean, s.Outputs[0][130:], 2) / math.Sqrt(30); err != nil || approx.Above(e, 0.2) || approx.Off(math.Sqrt(variance[0])-0.13, 0.05) {
		t.Errorf("the RMSE is %g, and the first variance %g (%v)", e, variance[0], err)
	}
}

func TestTheGradientAgreesWithDifferences(t *testing.T) {
	s, o := forecast.JoinRecords(shop(25), shop(15)), Default()
	o.Kernel, o.Iterations, s.Seasons = "matern12+rq*se", 0, []float64{7, 3.5}
	m := learn(t, o, s)
	p := &posterior{point: o.shape(s.Seasons, 1), grad: o.shape(s.Seasons, 1)}
	p.records, _ = m.training(s)
	p.variables = o.variables(p.point, p.grad, p.measure(), s.Seasons, true)
	theta := floats.Span(make([]float64, len(p.variables)), -0.5, 0.5)
	grad := make([]float64, len(theta))
	want := fd.Gradient(nil, func(x []float64) float64 { return p.evaluate(grad, x) }, theta, &fd.Settings{Formula: fd.Central})
	p.evaluate(grad, theta)
	if !floats.EqualApprox(grad, want, 1e-6) {
		t.Errorf("the gradient is %v, and should be %v", grad, want)
	}
}

func TestForecastsAgreeWithThePlainFormulas(t *testing.T) {
	s, o := shop(330), Default()
	s.Inputs, s.Seasons, o.Kernel, o.Window = nil, []float64{7}, "se", 20
	m := learn(t, o, s.Slice(0, 23))
	past, smooth, weekly := m.newest(s.Slice(0, 23)), m.Stationary[0].Terms[0], m.Stationary[1].Terms[0]
	k := func(a, b int) float64 {
		lag := math.Abs(float64(a - b))
		r, sin := lag/smooth.Factors[0].Lengthscales[0], math.Sin(math.Pi*lag/7)/weekly.Factors[1].Lengthscales[0]
		return levelVariance + m.Trend*(float64(a)-past.middle)*(float64(b)-past.middle) + smooth.Variance*math.Exp(-r*r/2) +
			weekly.Variance*math.Exp(-2*sin*sin-lag/weekly.Factors[0].Lengthscales[0]) + m.Noise*max(1-lag, 0)
	}
	var inverse mat.Dense
	inverse.Apply(func(i, j int, _ float64) float64 { return k(past.times[i], past.times[j]) }, mat.NewDense(20, 20, nil))
	if err := inverse.Inverse(&inverse); err != nil {
		t.Fatal(err)
	}
	mean, variance, _ := m.Forecast(t.Context(), s.Query(23, 300))
	for _, h := range []int{0, 5, 299} {
		cross := mat.NewVecDense(20, nil)
		for i, at := range past.times {
			cross.SetVec(i, k(at, 23+h))
		}
		approx.Equal(t, "the mean", mean[h], past.centre+m.Spread*mat.Inner(cross, &inverse, mat.NewVecDense(20, past.y)), 1e-8)
		approx.Equal(t, "the variance", variance[h], m.Spread*m.Spread*(k(23+h, 23+h)-mat.Inner(cross, &inverse, cross)), 1e-8)
	}
}

func TestAGuessedPeriodIsRefined(t *testing.T) {
	y := make([]float64, 100)
	for k := range y {
		y[k] = math.Sin(2 * math.Pi * float64(k) / 20.3)
	}
	m, _, err := Default().Learn(t.Context(), forecast.Series{Outputs: [][]float64{y}}, []float64{20}, true)
	if err != nil {
		t.Fatal(err)
	}
	approx.Equal(t, "the period", 2*math.Pi/m.Stationary[1].Frequencies[0], 20.3, 1e-3)
}

func TestWrongOptionsAreRefused(t *testing.T) {
	for i, change := range []func(*Options){
		func(o *Options) { o.Kernel = "linear+se" }, func(o *Options) { o.Kernel = "x" }, func(o *Options) { o.InputKernel = "periodic" },
		func(o *Options) { o.Season = []float64{1.5} }, func(o *Options) { o.Season = []float64{7, 7} }, func(o *Options) { o.Window = 1 },
	} {
		o := Default()
		change(o)
		if o.Check() == nil {
			t.Errorf("case %d is accepted", i)
		}
	}
}

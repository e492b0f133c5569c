package narx_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
	"runexp/models/narx"
	"runexp/models/testdata/approx"
)

func randomWindow(rng *rand.Rand) narx.Window {
	w := narx.Window{Lags: 1 + rng.IntN(3), InputLags: new(rng.IntN(4)), InputDelay: rng.IntN(7), Recurrent: true, NoisyLags: rng.IntN(2) == 0}
	w.Difference = rng.IntN(3) == 0
	return w
}

func randomSeries(rng *rand.Rand, outputs, inputs, n int, gaps float64) forecast.Series {
	s := forecast.Series{Outputs: forecast.Grid(outputs, n), Inputs: forecast.Grid(inputs, n)}
	for _, values := range slices.Concat(s.Outputs, s.Inputs) {
		for t := range values {
			values[t] = rng.NormFloat64()
			if rng.Float64() < gaps {
				values[t] = math.NaN()
			}
		}
	}
	return s
}

// regressors is the formula of Window for one record, with NaN for what lies before its start.
func regressors(w narx.Window, s forecast.Series, t int) (x []float64) {
	add := func(channels [][]float64, t int) {
		for _, values := range channels {
			if t < 0 {
				x = append(x, math.NaN())
			} else {
				x = append(x, values[t])
			}
		}
	}
	for lag := range w.Lags {
		add(s.Outputs, t-1-lag)
	}
	for lag := range *w.InputLags {
		add(s.Inputs, t-w.InputDelay-lag)
	}
	return x
}

func TestRowsAreTheWholeWindowsOfEachRecord(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		w, outputs, inputs := randomWindow(rng), 1+rng.IntN(2), rng.IntN(3)
		var records []forecast.Series
		var xs, ys []float64
		for range 1 + rng.IntN(4) {
			r := randomSeries(rng, outputs, inputs, rng.IntN(25), 0.02)
			records = append(records, r)
			for k := range r.Len() {
				x := regressors(w, r, k)
				var y []float64
				for c, values := range r.Outputs {
					y = append(y, values[k])
					if w.Difference {
						y[c] -= x[c]
					}
				}
				if !floats.HasNaN(x) && !floats.HasNaN(y) {
					xs, ys = append(xs, x...), append(ys, y...)
				}
			}
		}
		rows, err := w.Rows(t.Context(), forecast.JoinRecords(records...))
		if tooFew := len(ys) < 2*outputs; tooFew != (err != nil) {
			t.Fatalf("%+v has %d rows, and gives the error %v", w, len(ys)/outputs, err)
		}
		if err == nil && (!slices.Equal(rows.X.RawMatrix().Data, xs) || !slices.Equal(rows.Y.RawMatrix().Data, ys)) {
			t.Fatalf("%+v gives the rows %v, want %v", w, rows.X.RawMatrix().Data, xs)
		}
	}
}

type listener []string

func (l *listener) Warn(message string) { *l = append(*l, message) }
func (*listener) Progress(int, int)     {}

func TestABreakIsNoGap(t *testing.T) {
	rng, heard := rand.New(rand.NewPCG(2, 1)), &listener{}
	both := forecast.JoinRecords(randomSeries(rng, 1, 1, 30, 0), randomSeries(rng, 1, 1, 30, 0))
	if _, err := narx.DefaultWindow().Rows(forecast.Observe(t.Context(), heard), both); err != nil || len(*heard) > 0 {
		t.Errorf("got %v and the warnings %q", err, *heard)
	}
}

func TestASubsetKeepsWholeRowsInOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	for seed := range 50 {
		n := 2 + rng.IntN(40)
		places := floats.Span(make([]float64, n), 0, float64(n-1))
		all := narx.Rows{X: mat.NewDense(n, 1, places), Y: mat.NewDense(n, 1, places)}
		s := narx.Sampling{Subset: 1 + rng.IntN(n), Seed: seed}
		rows := s.Draw(t.Context(), all)
		x := mat.Col(nil, 0, rows.X)
		if !slices.IsSorted(x) || len(slices.Compact(x)) != s.Subset || !mat.Equal(rows.X, rows.Y) || !mat.Equal(rows.X, s.Draw(t.Context(), all).X) {
			t.Fatalf("%+v of %d rows gives %v", s, n, x)
		}
	}
}

// linear is f(x) = W x, with no uncertainty of its own.
type linear struct {
	weights *mat.Dense
	noise   []float64
}

func randomLinear(rng *rand.Rand, outputs, width int) linear {
	l := linear{mat.NewDense(outputs, width, nil), make([]float64, outputs)}
	l.weights.Apply(func(_, _ int, _ float64) float64 { return 0.6 * rng.NormFloat64() / math.Sqrt(float64(width)) }, l.weights)
	for c := range l.noise {
		l.noise[c] = 0.1 + rng.Float64()
	}
	return l
}

func (l linear) Noise() []float64 { return l.noise }

func (l linear) Predictor(*rand.Rand) narx.Predictor {
	return func(mean, variance, x *mat.Dense) {
		mean.Mul(x, l.weights.T())
		variance.Zero()
	}
}

func (l linear) Propagate(_ forecast.Method, uncertain int) narx.Step {
	outputs := len(l.noise)
	return func(dst *narx.Moments, mean, cov []float64) {
		gain := mat.NewDense(outputs, uncertain, dst.Gain)
		gain.Copy(l.weights)
		mat.NewVecDense(outputs, dst.Mean).MulVec(l.weights, mat.NewVecDense(len(mean), mean))
		mat.NewDense(outputs, outputs, dst.Cov).Product(gain, mat.NewDense(uncertain, uncertain, cov), gain.T())
	}
}

// simulate runs the recursion from a sample on, and adds a shock to one output of that sample.
func (l linear) simulate(w narx.Window, s forecast.Series, from, output int, shock float64) [][]float64 {
	s = forecast.JoinRecords(s)
	for t := from; t < s.Len(); t++ {
		x := regressors(w, s, t)
		for c, y := range s.Outputs {
			y[t] = floats.Dot(l.weights.RawRowView(c), x)
			if w.Difference {
				y[t] += y[t-1]
			}
		}
		if t == from {
			s.Outputs[output][t] += shock
		}
	}
	return s.Slice(from, s.Len()).Outputs
}

// A linear model's mean is its recursion, and its variance sums the squares of its impulse response.
func TestEveryMethodAgreesWithALinearRecursion(t *testing.T) {
	const origin, steps, samples = 12, 6, 4000
	rng := rand.New(rand.NewPCG(4, 1))
	for seed := range 40 {
		w, outputs, inputs := randomWindow(rng), 1+rng.IntN(2), rng.IntN(3)
		l, s := randomLinear(rng, outputs, w.Width(outputs, inputs)), randomSeries(rng, outputs, inputs, origin+steps, 0)
		mean, variance := l.simulate(w, s, origin, 0, 0), forecast.Grid(outputs, steps)
		for source, noise := range l.noise {
			for c, shocked := range l.simulate(w, s, origin, source, 1) {
				sum := 0.0
				for k := range steps {
					response := shocked[k] - mean[c][k]
					if k == 0 || w.NoisyLags {
						sum += noise * response * response
					}
					variance[c][k] += sum
				}
			}
		}
		for _, method := range []forecast.Method{forecast.Naive, forecast.Exact, forecast.MonteCarlo} {
			q := s.Query(origin, steps)
			q.Method, q.Samples, q.Seed = method, samples, seed
			f, err := w.Forecast(t.Context(), l, q)
			if err != nil {
				t.Fatal(err)
			}
			tolerance := 1e-10
			if method == forecast.MonteCarlo {
				tolerance = 5 / math.Sqrt(samples)
			}
			for c := range outputs {
				for k, v := range variance[c] {
					approx.Equal(t, string(method)+" mean", (f.Mean[c][k]-mean[c][k])/math.Sqrt(v), 0, tolerance)
					if method == forecast.Naive {
						v = l.noise[c]
					}
					approx.Equal(t, string(method)+" variance", f.Variance[c][k]/v, 1, math.Sqrt2*tolerance)
				}
			}
		}
	}
}

func TestGapsAtTheOriginAreForecastThrough(t *testing.T) {
	const origin, steps = 15, 5
	rng := rand.New(rand.NewPCG(5, 1))
	for range 100 {
		w, outputs, inputs, missing := randomWindow(rng), 1+rng.IntN(2), rng.IntN(3), 1+rng.IntN(4)
		l, s := randomLinear(rng, outputs, w.Width(outputs, inputs)), randomSeries(rng, outputs, inputs, origin+steps, 0)
		for _, y := range s.Outputs {
			copy(y[origin-missing:], slices.Repeat([]float64{math.NaN()}, missing))
		}
		late, early := s.Query(origin, steps), s.Query(origin-missing, steps+missing)
		late.Method, early.Method = forecast.Exact, forecast.Exact
		got, err := w.Forecast(t.Context(), l, late)
		want, errEarly := w.Forecast(t.Context(), l, early)
		if err != nil || errEarly != nil {
			t.Fatal(err, errEarly)
		}
		for c := range outputs {
			if !slices.Equal(got.Mean[c], want.Mean[c][missing:]) || !slices.Equal(got.Variance[c], want.Variance[c][missing:]) {
				t.Fatalf("%+v after %d gaps: got %v, want the end of %v", w, missing, got.Mean[c], want.Mean[c])
			}
		}
	}
}

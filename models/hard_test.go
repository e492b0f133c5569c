package models_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

// TestHardInputs gives every model the inputs that are reported as bugs against other GP libraries.
func TestHardInputs(t *testing.T) {
	cases := map[string]func(*testing.T, subject){
		"repeated rows": repeatedRows, "constant input": constantInput, "constant output": constantOutput,
		"shifted and scaled": shiftedAndScaled, "too few rows": tooFewRows, "too many features": tooManyFeatures,
		"impulses": impulses, "whole numbers": wholeNumbers, "fast sine": fastSine,
		"indefinite start": indefiniteStart, "divergence": divergence, "gaps and two outputs": gapsAndTwoOutputs,
	}
	for _, entry := range withPython(t) {
		for name, check := range cases {
			t.Run(entry.Name+"/"+name, func(t *testing.T) {
				t.Parallel()
				check(t, subject{Entry: entry, warnings: &warnings{}})
			})
		}
	}
}

// A subject is a model under test.
type subject struct {
	forecast.Entry
	*warnings
}

type warnings struct {
	sync.Mutex
	text string
}

func (w *warnings) Warn(message string) {
	w.Lock()
	defer w.Unlock()
	w.text += message + "\n"
}

func (*warnings) Progress(int, int) {}

func (s subject) is(names ...string) bool { return slices.Contains(names, s.Name) }

// overTime reports whether the model has no lagged outputs, as it forecasts from trend and season.
func (s subject) overTime() bool {
	return s.is("seasonal-naive", "theta", "ets", "gp-time", "combination")
}

// quick suits the cases that need no good fit. A model ignores the options that it lacks.
const quick = `{"lags": 2, "features": 8, "units": 4, "iterations": 5, "restarts": 0}`

// learning returns the least options with which the model learns a simple signal.
func (s subject) learning() string {
	iterations := 40
	switch { // these take small stochastic steps
	case s.is("rnn", "lstm"):
		iterations = 2000
	case s.is("gp-lstm", "dgp-ds", "dgp-rff", "pr-ssm"):
		iterations = 300
	}
	return fmt.Sprintf(`{"features": 12, "units": 8, "iterations": %d}`, iterations)
}

// trainerOf returns a copy of a model's defaults, with quick and then the options laid over it.
func trainerOf(t *testing.T, entry forecast.Entry, options ...string) forecast.Trainer {
	t.Helper()
	from := reflect.ValueOf(entry.Defaults).Elem()
	to := reflect.New(from.Type())
	// What tells a model from its sibling is no option, so JSON does not carry it.
	for i := range from.NumField() {
		if from.Type().Field(i).Tag.Get("json") == "-" {
			to.Elem().Field(i).Set(from.Field(i))
		}
	}
	defaults, err := json.Marshal(entry.Defaults)
	for _, layer := range append([]string{string(defaults), quick}, options...) {
		if err == nil {
			err = json.Unmarshal([]byte(layer), to.Interface())
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return to.Interface().(forecast.Trainer)
}

func (s subject) fit(t *testing.T, train forecast.Series, options ...string) (*forecast.Fitted, error) {
	t.Helper()
	return forecast.Fit(forecast.Observe(context.Background(), s.warnings), trainerOf(t, s.Entry, options...), train, true)
}

// simulate trains on all but the last steps of a series, and forecasts those. It fails the
// test if a value is NaN or a variance is not positive, unless the forecast says that it diverged.
func (s subject) simulate(t *testing.T, all forecast.Series, steps int, options ...string) *forecast.Forecast {
	t.Helper()
	origin := all.Len() - steps
	model, err := s.fit(t, all.Slice(0, origin), options...)
	if err != nil {
		t.Fatal(err)
	}
	q := all.Query(origin, steps)
	q.Trained, q.Seed = origin, 1
	f, err := model.Forecast(context.Background(), q)
	if err != nil {
		t.Fatal(err)
	}
	for c := range f.Mean {
		for k, mean := range f.Mean[c] {
			if v := f.Variance[c][k]; !f.Diverged && (!(v > 0) || math.IsNaN(mean-mean+v-v)) {
				t.Fatalf("step %d has the mean %v and the variance %v", k+1, mean, v)
			}
		}
	}
	return f
}

func (s subject) stable(t *testing.T, all forecast.Series, steps int, options ...string) *forecast.Forecast {
	t.Helper()
	f := s.simulate(t, all, steps, options...)
	if f.Diverged {
		t.Fatal("the simulation diverged")
	}
	return f
}

func tabulate(n int, f func(k int) float64) []float64 {
	values := make([]float64, n)
	for k := range values {
		values[k] = f(k)
	}
	return values
}

func series(y []float64, inputs ...[]float64) forecast.Series {
	return forecast.Series{Outputs: [][]float64{y}, Inputs: inputs}
}

// plant is y(t) = 0.6 y(t−1) + tanh u(t−1) + noise.
func plant(n int) (y, u []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	y, u = make([]float64, n), tabulate(n, func(int) float64 { return random.NormFloat64() })
	for k := 1; k < n; k++ {
		y[k] = 0.6*y[k-1] + math.Tanh(u[k-1]) + 0.1*random.NormFloat64()
	}
	return y, u
}

func repeatedRows(t *testing.T, s subject) {
	for _, wobble := range []float64{0, 1e-13} {
		cycle := func(k int) float64 { return float64(k%2) + wobble*math.Sin(float64(k)) }
		s.stable(t, series(tabulate(50, cycle), tabulate(50, cycle)), 6, `{"iterations": 25}`)
	}
}

func constantInput(t *testing.T, s subject) {
	y, u := plant(45)
	with := s.stable(t, series(y, tabulate(45, func(int) float64 { return 0.1 }), u), 5)
	if !strings.Contains(s.text, "constant") {
		t.Errorf("the warnings are %q", s.text)
	}
	if without := s.stable(t, series(y, u), 5); !reflect.DeepEqual(with, without) {
		t.Errorf("the forecast is %v, and without the column it is %v", with.Mean, without.Mean)
	}
}

func constantOutput(t *testing.T, s subject) {
	_, u := plant(45)
	if mean := s.stable(t, series(tabulate(45, func(int) float64 { return 0.1 }), u), 3).Mean[0]; !slices.Equal(mean, []float64{0.1, 0.1, 0.1}) {
		t.Errorf("the forecast of 0.1 is %v", mean)
	}
}

func shiftedAndScaled(t *testing.T, s subject) {
	y, u := plant(45)
	plain := s.stable(t, series(y, u), 5)
	for _, c := range []struct{ factor, shift float64 }{{1, 1.5e9}, {1e-9, 0}} {
		move := func(x []float64) []float64 {
			return tabulate(len(x), func(k int) float64 { return x[k]*c.factor + c.shift })
		}
		moved := s.stable(t, series(move(y), move(u)), 5)
		for k, want := range plain.Mean[0] {
			mean, variance := (moved.Mean[0][k]-c.shift)/c.factor, moved.Variance[0][k]/(c.factor*c.factor)
			if approx.Off(mean-want, 1e-3) || approx.Off(variance/plain.Variance[0][k]-1, 1e-2) {
				t.Fatalf("%+v, step %d: got %v with variance %v, want %v with %v", c, k+1, mean, variance, want, plain.Variance[0][k])
			}
		}
	}
}

func tooFewRows(t *testing.T, s subject) {
	y, u := plant(6)
	if s.is("mean", "persistence") || s.overTime() { // which have no lags
		s.stable(t, series(y, u), 1)
		return
	}
	_, err := s.fit(t, series(y[:5], u[:5]), `{"lags": 10}`)
	if err == nil || !strings.Contains(err.Error(), "5") || !strings.Contains(err.Error(), "10") {
		t.Errorf("5 rows and 10 lags give the error %v", err)
	}
}

func tooManyFeatures(t *testing.T, s subject) {
	y, u := plant(23)
	s.stable(t, series(y, u), 3, `{"features": 40}`)
	if s.is("gp-fitc", "gp-dtc", "drgp-nystrom", "dgp-ds") && !strings.Contains(s.text, "40") { // their inducing points are rows
		t.Errorf("the warnings are %q", s.text)
	}
}

func impulses(t *testing.T, s subject) {
	const n, steps, at = 110, 12, 5
	u := tabulate(n, func(k int) float64 {
		if k < n-steps-5 && k*k%23 < 4 || k == n-steps+at {
			return 1
		}
		return 0
	})
	options := []string{s.learning()}
	if s.is("gp-time") { // whose inputs act on their own sample by default
		options = append(options, `{"input_delay": 1}`)
	}
	mean := s.stable(t, series(append([]float64{0}, u[:n-1]...), u), steps, options...).Mean[0]
	if !s.is("mean", "persistence", "seasonal-naive", "theta", "ets", "combination") && (floats.MaxIdx(mean) != at+1 || approx.Below(mean[at+1], 0.5)) {
		t.Errorf("an impulse at step %d gives %.2f", at+1, mean)
	}
}

func wholeNumbers(t *testing.T, s subject) {
	y := []float64{1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1, 0.5, 0.25}
	mean := s.stable(t, series(y), 2, `{"lags": 1}`).Mean[0]
	if !s.is("persistence", "seasonal-naive") && mean[0] == math.Trunc(mean[0]) || s.is("arx") && !floats.EqualApprox(mean, y[11:], 1e-3) {
		t.Errorf("… 8, 4, 2, 1 goes on as %v", mean)
	}
}

func fastSine(t *testing.T, s subject) {
	const n, steps = 308, 15
	x := tabulate(n, func(k int) float64 { return float64(k) / (n - 1) })
	y := tabulate(n, func(k int) float64 { return math.Sin(10 * math.Pi * x[k]) })
	learnt := func(f *forecast.Forecast, truth []float64) {
		t.Helper()
		// Noise alone would give an error and a spread of 0.7.
		rmse, spread := floats.Distance(f.Mean[0], truth, 2)/math.Sqrt(steps), math.Sqrt(f.Variance[0][0])
		if approx.Above(rmse, 0.35) || approx.Above(spread, 0.35) {
			t.Errorf("the error is %.3f, and the first standard deviation %.3f", rmse, spread)
		}
	}
	if s.is("mean", "persistence", "fir") { // which cannot hold a sine
		s.stable(t, series(y, x), steps)
		return
	}
	learnt(s.stable(t, series(y), steps, s.learning(), `{"lags": 4}`), y[n-steps:])
	if s.is("gp-full", "gp-fitc", "gp-dtc", "gp-ss", "gp-vss") {
		// As a function of x, with the points in random order.
		rand.New(rand.NewPCG(3, 4)).Shuffle(n, func(i, j int) { x[i], x[j], y[i], y[j] = x[j], x[i], y[j], y[i] })
		options, _ := json.Marshal(s.Defaults)
		learnt(s.stable(t, series(y, x), steps, string(options), `{"recurrent": false, "input_lags": 1, "input_delay": 0, "features": 30}`), y[n-steps:])
	}
}

func indefiniteStart(t *testing.T, s subject) {
	y, u := plant(40)
	all := forecast.Series{Outputs: [][]float64{y, tabulate(40, func(k int) float64 { return y[k] * u[k] })}, Inputs: [][]float64{u}}
	model, err := s.fit(t, all.Slice(0, 35), `{"iterations": 1}`)
	if err != nil {
		t.Fatal(err)
	}
	q := all.Query(35, 5)
	q.StartCovariance = [][]float64{{1, 2}, {2, 1}}
	if _, err := model.Forecast(context.Background(), q); err == nil || !strings.Contains(err.Error(), "positive semi-definite") {
		t.Errorf("the error is %v", err)
	}
}

// divergence lets a model learn growth by a tenth in each step. It must stay in bounds or say that it did not.
func divergence(t *testing.T, s subject) {
	const n, steps = 40, 200
	_, u := plant(n + steps)
	y := tabulate(n+steps, func(k int) float64 { return math.Pow(1.1, float64(k)) + 0.01*u[k] })
	f := s.simulate(t, series(y, u), steps)
	if last := f.Mean[0][steps-1]; f.Diverged != math.IsNaN(last) || !f.Diverged && approx.Off(last, 1e4*stat.StdDev(y[:n], nil)) || s.is("arx") && !f.Diverged {
		t.Errorf("the last mean is %v, and Diverged is %v", last, f.Diverged)
	}
}

func gapsAndTwoOutputs(t *testing.T, s subject) {
	y, u := plant(65)
	z := tabulate(65, func(k int) float64 { return y[k] * y[k] })
	y[0], y[20], z[35], y[59] = math.NaN(), math.NaN(), math.NaN(), math.NaN()
	s.stable(t, forecast.Series{Outputs: [][]float64{y, z}, Inputs: [][]float64{u}}, 5)
}

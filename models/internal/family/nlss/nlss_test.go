package nlss

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"golang.org/x/sync/semaphore"

	"runexp/models/compute"
	"runexp/models/forecast"
	"runexp/models/internal/vec"
	"runexp/models/testdata/approx"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fit(t testing.TB, trainer forecast.Trainer, options string, train forecast.Series) *forecast.Fitted {
	t.Helper()
	must(t, json.Unmarshal([]byte(options), trainer))
	f, err := forecast.Fit(t.Context(), trainer, train, true)
	must(t, err)
	return f
}

// predict simulates all but the first samples of a record.
func predict(t testing.TB, f *forecast.Fitted, test forecast.Series, warmup int) *forecast.Forecast {
	t.Helper()
	result, err := f.Forecast(t.Context(), test.Query(warmup, test.Len()-warmup))
	must(t, err)
	return result
}

// score compares a forecast with the end of a record.
func score(f *forecast.Forecast, test forecast.Series) (rmse, coverage float64) {
	count := float64(len(f.Mean) * len(f.Mean[0]))
	for c, means := range f.Mean {
		for k, y := range test.Outputs[c][test.Len()-len(means):] {
			square := (means[k] - y) * (means[k] - y)
			rmse += square / count
			if square < 1.96*1.96*f.Variance[c][k] {
				coverage += 1 / count
			}
		}
	}
	return math.Sqrt(rmse), coverage
}

// With errors near zero, the Gauss–Newton derivative of a start is exact, and so is the whole Jacobian.
func TestJacobianAgainstFiniteDifferences(t *testing.T) {
	for _, activation := range []string{"tanh", "cos"} {
		o := DefaultNonlinear()
		o.States, o.Features, o.Activation = new(2), 3, activation
		p, err := o.newProblem(twoByTwo(300, 1))
		must(t, err)
		linear, err := o.identify(t.Context(), p, 0)
		must(t, err)
		d := o.extend(linear[0], random(1))
		d.descend(t.Context(), 2)
		s, weights := newSimulator(d.net), []float64{3e5, 1e6}
		copy(s.x, d.segments[0].start)
		vec.Copy(p.record.y, s.ahead(p.record, 0, 300))
		p.record.y.Set(3, 0, math.NaN())
		p.record.y.Set(280, 1, math.NaN())
		l := d.linearise(t.Context(), weights)
		for i, q := range d.parameters {
			const h = 1e-6
			var sides [2][]float64
			for k := range sides {
				moved := d.clone()
				moved.net.Theta[q.index] += float64(2*k-1) * h * q.size
				sides[k] = make([]float64, 600)
				d.evaluate(&moved, weights, sides[k:])
			}
			for row := range sides[0] {
				want := (sides[1][row] - sides[0][row]) / (2 * h) * weights[row%2] / weights[0]
				if got := l.jacobians[0].At(row, i); approx.Off(got-want, 1e-5*(1+math.Abs(want))) {
					t.Fatalf("%s: error %d by parameter %d is %g, want %g", activation, row, i, got, want)
				}
			}
		}
	}
}

func TestLearnsToTheNoise(t *testing.T) {
	for _, c := range []struct {
		name, options string
		system        func(n, seed int) forecast.Series
		samples       int
		noise, factor float64
	}{
		{"hysteresis", `{"features": 10}`, hysteresis, 4000, 0.005, 2},
		{"two outputs", `{"features": 6}`, twoByTwo, 1000, 0.02, 1.15},
		{"spectral", `{"features": 6, "activation": "cos"}`, duffing, 2000, 0.005, 1.3},
		{"friction", `{"features": 3, "difference": true, "linear_inputs": true, "states": 1, "lengthscale": 0.3}`, carriage, 3000, 0.001, 1},
	} {
		o, test := DefaultNonlinear(), c.system(1500, 2)
		o.Members, o.Iterations = 1, 30
		rmse, coverage := score(predict(t, fit(t, o, c.options, c.system(c.samples, 1)), test, 30), test)
		t.Logf("%s: error %.4f, coverage %.3f", c.name, rmse, coverage)
		if approx.Above(rmse, c.factor*c.noise) || approx.Below(coverage, 0.88) {
			t.Fail()
		}
	}
}

// A state that the system lacks can take an unstable mode, which only another record shows.
func TestASpareStateStaysStable(t *testing.T) {
	train, test := duffing(1000, 1), duffing(3000, 2)
	var worst float64
	for seed := range 20 {
		options := fmt.Sprintf(`{"states": 3, "features": 5, "members": 1, "starts": 1, "iterations": 20, "seed": %d}`, seed)
		rmse, _ := score(predict(t, fit(t, DefaultNonlinear(), options, train), test, 50), test)
		worst = max(worst, rmse)
	}
	t.Logf("the worst error is %.4f, where the noise is 0.005", worst)
	if approx.Above(worst, 0.02) {
		t.Fail()
	}
}

// This observer is unstable, and the window is too short to show it.
func TestAnObserverThatLosesTheStateDoesNotWidenTheIntervals(t *testing.T) {
	o, train := DefaultNonlinear(), twoByTwo(1000, 1)
	o.States, o.Features, o.Members, o.Starts, o.Iterations = new(2), 3, 1, 1, 9
	fitted, err := o.Fit(t.Context(), train)
	if err != nil {
		t.Fatal(err)
	}
	p, err := o.newProblem(train)
	if err != nil {
		t.Fatal(err)
	}
	m := fitted.(*model)
	residual := func(gain []float64) float64 {
		m.Residual, m.Members[0].Gain, m.Members[0].Window = nil, gain, 1
		m.measureResidual(p)
		return m.residual(0, 100)
	}
	approx.Equal(t, "the training error", residual([]float64{3, -3, 3, 3}), residual(nil), 1e-12)
}

func TestVarianceGrowsAwayFromTheData(t *testing.T) {
	f := fit(t, DefaultNonlinear(), `{"states": 2, "features": 5, "members": 1, "iterations": 15}`, twoByTwo(600, 1))
	mean := func(gain float64) (sum float64) {
		test := twoByTwo(300, 2)
		for k := 20; k < 300; k++ {
			test.Inputs[1][k] *= gain
		}
		for _, v := range predict(t, f, test, 20).Variance[1] {
			sum += v / 280
		}
		return sum
	}
	if near, far := mean(1), mean(5); approx.Below(far, 4*near) {
		t.Errorf("the variance is %g near the data, and %g far from them", near, far)
	}
}

func TestSameBitsOnAnyCores(t *testing.T) {
	defer compute.Share(semaphore.NewWeighted(int64(runtime.GOMAXPROCS(0) - 1)))
	var saved [2][]byte
	for k, spare := range []int64{0, 5} {
		compute.Share(semaphore.NewWeighted(spare))
		var err error
		saved[k], err = json.Marshal(fit(t, DefaultNonlinear(), `{"states": 2, "features": 2, "starts": 1, "iterations": 2}`, duffing(5000, 1)))
		must(t, err)
	}
	if !bytes.Equal(saved[0], saved[1]) {
		t.Error("the models differ")
	}
}

func TestWorkspaceDoesNotGrowWithTheRecord(t *testing.T) {
	workspace := func(samples int) (elements int) {
		p := problem{record: &record{y: vec.New(samples, 1), u: vec.New(samples, 1)}, rollout: 64, runs: []segment{{to: samples}}}
		d := descent{point: point{net: newNetwork(shape{6, 1, 1, 12, false}), segments: p.whole()}, parameters: make([]parameter, 236)}
		d.blocks = share(d.segments, mostBlocks)
		scratch.Get()
		l, _ := d.newLinearisation()
		return len(*l.space)
	}
	if short, long := workspace(1<<18), workspace(1<<21); long > short {
		t.Errorf("it has %d elements, and %d for eight times the samples", short, long)
	}
}

func TestASavedModelForecastsAlikeOrIsRefused(t *testing.T) {
	o, test := DefaultNonlinear(), resonator(60, 0.5, 2)
	f := fit(t, o, `{"states": 2, "features": 1, "members": 1, "iterations": 2}`, resonator(200, 0.5, 1))
	saved, err := json.Marshal(f)
	must(t, err)
	loaded, err := forecast.Load(o, saved)
	must(t, err)
	if !reflect.DeepEqual(predict(t, loaded, test, 10), predict(t, f, test, 10)) {
		t.Error("the forecasts differ")
	}
	for _, key := range []string{"states", "features", "theta", "limit", "weights", "window", "members", "residual", "size"} {
		if _, err := forecast.Load(o, bytes.ReplaceAll(saved, []byte(`"`+key+`"`), []byte(`"lost"`))); err == nil {
			t.Errorf("a model without %s was loaded", key)
		}
	}
}

func TestAGapBeforeTheOriginIsSimulatedThrough(t *testing.T) {
	for _, options := range []string{`{}`, `{"difference": true}`, `{"input_delay": 1}`} {
		f, test := fit(t, DefaultLinear(), options, resonator(400, 0, 1)), resonator(900, 0, 2)
		fill(test.Outputs[0][20:850], math.NaN())
		if rmse, _ := score(predict(t, f, test, 850), test); approx.Above(rmse, 1e-4) {
			t.Errorf("%s: the error is %g", options, rmse)
		}
	}
}

func TestAFitStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, trainer := range []forecast.Trainer{DefaultLinear(), DefaultNonlinear()} {
		if _, err := trainer.Fit(ctx, duffing(300, 1)); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}

// Whatever the sizes, the gaps and the options, a fit is refused or can be saved and used.
func TestAwkwardRecordsNeverPanic(t *testing.T) {
	fitted := 0
	for seed := range 150 {
		rng := random(seed)
		outputs, inputs, gaps := 1+rng.IntN(2), rng.IntN(3), []float64{0, 0.05, 0.4}[rng.IntN(3)]
		draw := func() forecast.Series {
			s := twoByTwo(1+rng.IntN(60), rng.IntN(100))
			s.Outputs, s.Inputs = s.Outputs[:outputs], s.Inputs[:inputs]
			for _, values := range slices.Concat(s.Outputs, s.Inputs) {
				for k := range values {
					if rng.Float64() < gaps {
						values[k] = math.NaN()
					}
				}
			}
			return s
		}
		trainer := []forecast.Trainer{DefaultLinear(), DefaultNonlinear()}[seed%2]
		options := fmt.Sprintf(`{"states": %s, "input_delay": %d, "difference": %t, "rollout": %d, "features": %d, "iterations": %d, "starts": 1}`,
			[]string{"null", "1", "3", "11"}[rng.IntN(4)], rng.IntN(3), rng.IntN(3) == 0, 2+rng.IntN(50), rng.IntN(3), rng.IntN(3))
		must(t, json.Unmarshal([]byte(options), trainer))
		f, err := forecast.Fit(t.Context(), trainer, forecast.JoinRecords(draw(), draw()), seed%3 > 0)
		if err != nil {
			continue
		}
		saved, err := json.Marshal(f)
		must(t, err)
		f, err = forecast.Load(trainer, saved)
		must(t, err)
		test := draw()
		origin := rng.IntN(test.Len())
		result, err := f.Forecast(t.Context(), test.Query(origin, test.Len()-origin))
		if err != nil {
			continue
		}
		fitted++
		if math.IsNaN(result.Mean[0][0]) {
			t.Errorf("seed %d, %s: the first step is NaN", seed, options)
		}
	}
	if fitted < 50 {
		t.Errorf("only %d gave a forecast", fitted)
	}
}

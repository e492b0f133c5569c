package deeptest

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"runexp/datasets/catalog"
	"runexp/models/forecast"
	"runexp/models/narx"
	"runexp/models/testdata/approx"
)

// arx simulates the least-squares fit of two lags.
func arx(t *testing.T, data forecast.Series, train int) []float64 {
	rows, err := narx.Window{Lags: 2, InputDelay: 1, Recurrent: true}.Rows(t.Context(), data.Slice(0, train))
	var w mat.Dense
	if err = errors.Join(err, w.Solve(rows.X, rows.Y)); err != nil {
		t.Fatal(err)
	}
	y, u := data.Outputs[0][:train:train], data.Inputs[0]
	for i := train; i < data.Len(); i++ {
		y = append(y, floats.Dot(w.RawMatrix().Data, []float64{y[i-1], y[i-2], u[i-1], u[i-2]}))
	}
	return y[train:]
}

func TestNonlinearPlantIsRecovered(t *testing.T) {
	data := plant(500)
	truth := data.Outputs[0]
	linear := rmse(arx(t, data, 300), truth)
	each(t, func(t *testing.T, s subject) {
		f, _ := s.simulate(data, 300, `{"lags": 2}`)
		var covered float64
		for i, y := range truth[300:] {
			if math.Abs(y-f.Mean[0][i]) < 2*math.Sqrt(f.Variance[0][i]) {
				covered += 1.0 / 200
			}
		}
		got := rmse(f.Mean[0], truth)
		t.Logf("RMSE %.3f, and ARX has %.3f; 2σ covers %.2f", got, linear, covered)
		if approx.Above(got, linear/4) || approx.Below(covered, 0.8) || approx.Above(floats.Sum(f.Variance[0])/200, linear*linear/4) {
			t.Error("that is too poor, or its variance too wide")
		}
	})
}

func TestDryer(t *testing.T) {
	folder := os.Getenv("RUNEXP_REFERENCE")
	if folder == "" {
		t.Skip("RUNEXP_REFERENCE is not set")
	}
	t.Setenv("RUNEXP_DATA", filepath.Join(folder, "data", "foell"))
	set, err := catalog.Find("dryer")
	if err != nil {
		t.Fatal(err)
	}
	record, err := set.Load(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	each(t, func(t *testing.T, s subject) {
		f, _ := s.simulate(forecast.Series{Outputs: record.Outputs, Inputs: record.Inputs}, set.Train, `{"lags": 10}`)
		if e := rmse(f.Mean[0], record.Outputs[0]); approx.Above(e, 0.16) {
			t.Errorf("the RMSE is %.3f", e)
		}
	})
}

func TestInputsAloneServeWithoutRecurrence(t *testing.T) {
	data := plant(60)
	each(t, func(t *testing.T, s subject) {
		if s.latent {
			return
		}
		m, err := forecast.Fit(t.Context(), s.with(brief, `{"lags": 3, "recurrent": false, "layers": 2}`), data.Slice(0, 50), true)
		if err != nil {
			t.Fatal(err)
		}
		q := data.Query(50, 10)
		want := sound(t, m, q)
		q.Past.Outputs = forecast.Grid(1, 50)
		if !reflect.DeepEqual(sound(t, m, q), want) {
			t.Error("the past outputs changed the forecast")
		}
		q.Past.Inputs = forecast.Grid(1, 50)
		if reflect.DeepEqual(sound(t, m, q), want) {
			t.Error("the past inputs did not change the forecast")
		}
	})
}

func TestFitsRepeatAndReload(t *testing.T) {
	data := plant(80)
	data.Outputs = append(data.Outputs, sampled(80, func(t int) float64 { return math.Sin(float64(t)) })...)
	each(t, func(t *testing.T, s subject) {
		fit := func(seed string) (*forecast.Fitted, []byte) {
			m, err := forecast.Fit(t.Context(), s.with(brief, `{"lags": 3, "input_lags": 2, "validation": 0.2}`, seed), data.Slice(0, 70), true)
			saved, failure := json.Marshal(m)
			if err = errors.Join(err, failure); err != nil {
				t.Fatal(err)
			}
			return m, saved
		}
		m, saved := fit("")
		_, again := fit("")
		if _, other := fit(`{"seed": 2}`); string(saved) != string(again) || string(saved) == string(other) {
			t.Error("the seed does not decide the fit")
		}
		loaded, err := forecast.Load(s.with(), saved)
		if err != nil {
			t.Fatal(err)
		}
		for _, method := range s.with().Methods() {
			q := data.Query(70, 10)
			q.Method = method
			if !reflect.DeepEqual(sound(t, m, q), sound(t, loaded, q)) {
				t.Errorf("the loaded model forecasts differently by %s", method)
			}
		}
	})
}

// interrupter cancels a fit at its third report of progress.
type interrupter struct {
	cancel  context.CancelFunc
	reports int
}

func (*interrupter) Warn(string) {}
func (i *interrupter) Progress(int, int) {
	if i.reports++; i.reports == 3 {
		i.cancel()
	}
}

func TestFitsStopWhenCancelled(t *testing.T) {
	each(t, func(t *testing.T, s subject) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		i := &interrupter{cancel: cancel}
		if _, err := forecast.Fit(forecast.Observe(ctx, i), s.with(), plant(80), true); !errors.Is(err, context.Canceled) || i.reports != 3 {
			t.Errorf("got %v after %d iterations", err, i.reports)
		}
	})
}

func TestBreakdownNamesItsCause(t *testing.T) {
	each(t, func(t *testing.T, s subject) {
		if s.name == "gp-ssm" {
			return
		}
		_, err := forecast.Fit(t.Context(), s.with(`{"learning_rate": 1e200, "validation": 0}`), plant(80), true)
		if err == nil || !strings.Contains(err.Error(), "learning_rate") {
			t.Errorf("got %v", err)
		}
	})
}

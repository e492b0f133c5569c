package forecast

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models"
	"runexp/models/forecast"
	"runexp/models/testdata/approx"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/stagetest"
)

// benchOf runs a listed model, with those of the options that it has.
func benchOf(t *testing.T, name, options string) *stagetest.Bench {
	t.Helper()
	all := models.All()
	defaults := all[slices.IndexFunc(all, func(e forecast.Entry) bool { return e.Name == name })].Defaults
	trainer := reflect.New(reflect.TypeOf(defaults).Elem())
	trainer.Elem().Set(reflect.ValueOf(defaults).Elem())
	if err := json.Unmarshal([]byte(options), trainer.Interface()); err != nil {
		t.Fatal(err)
	}
	return &stagetest.Bench{T: t, Trainer: trainer.Interface().(forecast.Trainer)}
}

// panel returns data whose records each have the given number of training samples.
func panel(records []series.Record, cut int) *series.Data {
	var train, test []series.Record
	for _, r := range records {
		train, test = append(train, r.Cut(0, cut)), append(test, r.Cut(cut, r.Len()))
	}
	d := stagetest.Data(train...)
	d.SetTest(test...)
	return d
}

func TestARefitIsAFitToAllThatComesBeforeItsOrigin(t *testing.T) {
	for count := 1; count <= 2; count++ {
		b, records := newBench(t), stagetest.Records(forecast.Stream(count, "refit"), count, 1, 1, 70)
		for i := range records {
			records[i] = records[i].Cut(0, 64)
		}
		data := b.Write(panel(records, 40))
		got := run(b, Forecast{Model: b.Fit(data), Data: data, Horizon: new(3), Stride: new(2), Refit: new(4)}).Origins
		each := len(got) / count
		for k := range each {
			longer := b.Write(panel(records, 40+8*(k/4)))
			for r, want := range run(b, Forecast{Model: b.Fit(longer), Data: longer, Horizon: new(3), Start: 2 * (k % 4)}).Origins {
				if o := got[r*each+k]; !floats.Same(o.Mean[0], want.Mean[0]) || !floats.Same(o.Variance[0], want.Variance[0]) {
					t.Errorf("origin %d of record %d has %v, and a fit of its own gives %v", k, r, o.Mean, want.Mean)
				}
			}
		}
	}
}

// Changing the outputs and the past inputs from a sample on changes no forecast whose origin is not after it.
func TestNothingUnknownAtAnOriginReachesItsForecast(t *testing.T) {
	for seed := range 12 {
		rng := forecast.Stream(seed, "leak")
		b, records := benchOf(t, "arx", `{"lags": 2, "input_delay": 0}`), stagetest.Records(rng, 1+seed%2, 1, 2, 60)
		f, from := Forecast{Horizon: new(4), Stride: new(1), HoldInputs: seed%3 == 0}, 5+rng.IntN(10)
		if seed%4 < 2 {
			f.Refit = new(3)
		}
		backtest := func() (means [][]float64) {
			d := panel(records, 30)
			d.PastInputs, d.Separate, d.Warmup = []string{"u2"}, seed >= 6, 3*(seed/6)
			f.Data = b.Write(d)
			f.Model = b.Fit(f.Data)
			for _, o := range run(b, f).Origins {
				if o.At-series.RecordAt(d.TestRecords(), o.At).Start <= from {
					means = append(means, o.Mean[0])
				}
			}
			return means
		}
		before := backtest()
		for _, r := range records {
			floats.AddConst(5, r.Outputs[0][30+from:])
			floats.AddConst(5, r.Inputs[1][30+from:])
		}
		if after := backtest(); len(before) < 3 || !slices.EqualFunc(before, after, floats.Equal) {
			t.Errorf("seed %d: the forecasts moved from %v to %v", seed, before, after)
		}
		floats.AddConst(5, records[0].Inputs[0][30+from:])
		if slices.EqualFunc(before, backtest(), floats.Equal) {
			t.Errorf("seed %d: the input that is known ahead has no effect", seed)
		}
	}
}

func TestABacktestThatSharesItsWorkForecastsAsEachOriginAlone(t *testing.T) {
	for _, c := range []struct {
		model, options string
		level          float64
		gaps           bool
	}{
		{"theta", `{"season": 12}`, 50, false}, {"theta", `{"season": 7}`, 0, false}, {"theta", `{"season": 1}`, 1e6, true},
		{"theta", `{"season": 12}`, 50, true}, {"ets", `{"season": 12, "form": "MAM"}`, 50, true}, {"arx", `{}`, 50, true},
		{"seasonal-naive", `{"season": 12}`, 0, false},
	} {
		b, r := benchOf(t, c.model, c.options), stagetest.Record(forecast.Stream(1, c.options), "", 1, 0, 600)
		for k := range r.Len() {
			r.Outputs[0][k] += c.level + 0.002*float64(k) + math.Sin(math.Pi*float64(k)/6) + math.Sin(2*math.Pi*float64(k)/7)
		}
		if c.gaps {
			r.Outputs[0][30], r.Outputs[0][400] = math.NaN(), math.NaN()
		}
		data := b.Write(split(r, 250))
		f := Forecast{Model: b.Fit(data), Data: data, Horizon: new(3)}
		shared := f
		shared.Stride = new(37)
		for _, o := range run(b, shared).Origins {
			f.Start = o.At
			alone := run(b, f).Origins[0]
			for step := range 3 {
				approx.Equal(t, c.model+c.options, o.Mean[0][step]-alone.Mean[0][step], 0, 1e-11*max(c.level, 1))
				approx.Equal(t, c.model+c.options, o.Variance[0][step], alone.Variance[0][step], 1e-11)
			}
		}
	}
}

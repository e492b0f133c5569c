package forecast

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models"
	"runexp/models/forecast"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/metric"
	"runexp/stages/internal/stagetest"
)

// withFuture returns data that are trained on the first samples of each record, and forecast from its end, but for a future of 4.
func withFuture(trained int, records ...series.Record) *series.Data {
	d := panel(records, trained)
	test := d.TestRecords()
	for i := range test {
		test[i].Future = 4
		for k := test[i].Len() - 4; k < test[i].Len(); k++ {
			test[i].Outputs[0][k] = math.NaN()
		}
	}
	d.SetTest(test...)
	return d
}

// heard returns the warnings of a forecast of the future, and that forecast.
func heard(b *stagetest.Bench, d *series.Data) (string, forecasts.Origin, error) {
	data := b.Write(d)
	f := &Forecast{Model: b.Fit(data), Data: data, Start: d.TestRecords()[0].Len() - 4, Samples: 5}
	b.Warnings = nil
	result, err := b.Try(f)
	if err != nil {
		return "", forecasts.Origin{}, err
	}
	set, err := forecasts.Read(result, nil)
	return strings.Join(b.Warnings, "\n"), set.Origins[0], err
}

func TestEachFaultOfAForecastIsNamed(t *testing.T) {
	for _, c := range []struct {
		want, model string
		change      func(y, u []float64)
	}{
		{"", "arx", func(_, _ []float64) {}},
		{"the input u1 lies far outside", "arx", func(_, u []float64) { u[81] = 1e6 }},
		{"the past of y1 lies far outside", "arx", func(y, _ []float64) { floats.Scale(1e6, y[60:]) }},
		{"have no width, since it was constant", "arx", func(y, _ []float64) { clear(y) }},
		{"far outside the model's own intervals", "mean", func(y, _ []float64) { floats.AddConst(50, y[70:]) }},
	} {
		r := stagetest.Record(forecast.Stream(1, "faults"), "", 1, 1, 84)
		c.change(r.Outputs[0], r.Inputs[0])
		got, _, err := heard(benchOf(t, c.model, `{"lags": 1}`), withFuture(60, r))
		if err != nil || !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("want a warning with %q, got %q and %v", c.want, got, err)
		}
	}
	rng := forecast.Stream(1, "scales")
	small, large := stagetest.Record(rng, "small", 1, 0, 64), stagetest.Record(rng, "large", 1, 0, 64)
	floats.Scale(1000, large.Outputs[0])
	if got, _, _ := heard(newBench(t), withFuture(60, small, large)); !strings.Contains(got, `"small", the intervals of y1 are far wider`) {
		t.Errorf("records of very different scales gave %q", got)
	}
}

// Whatever a model makes of an awkward series, a forecast that draws no warning is near it, with intervals of its size.
func TestEveryModelIsSoundOrWarnsOnAwkwardSeries(t *testing.T) {
	const trained, n = 50, 64
	changes := map[string]func(k int, y float64) float64{
		"flat start":  func(k int, y float64) float64 { return y * float64(min(k/trained, 1)) },
		"late start":  func(k int, y float64) float64 { return y + 0*math.Log(float64(k-20)) },
		"level shift": func(k int, y float64) float64 { return y + 40*float64(min(k/(trained+2), 1)) },
		"drift":       func(k int, y float64) float64 { return y + 0.05*float64(k*k)/8 },
	}
	for _, entry := range models.All() {
		if entry.Name == "command" {
			continue
		}
		t.Run(entry.Name, func(t *testing.T) {
			t.Parallel()
			for name, change := range changes {
				r := stagetest.Record(forecast.Stream(1, name), "", 1, 1, n)
				for k, y := range r.Outputs[0] {
					r.Outputs[0][k] = change(k, y)
				}
				past := slices.DeleteFunc(slices.Clone(r.Outputs[0][:n-4]), math.IsNaN)
				last, size := past[len(past)-1], floats.Max(past)-floats.Min(past)
				b := benchOf(t, entry.Name, `{"lags": 2, "features": 4, "units": 3, "iterations": 3, "members": 1, "starts": 1}`)
				warnings, o, err := heard(b, withFuture(trained, r))
				if err != nil {
					t.Errorf("%s: %v", name, err)
					continue
				}
				lower, upper := o.Marginal.Interval(o.Mean[0][0], o.Variance[0][0], metric.Z)
				width := upper - lower
				if sound := width > 1e-6*size && width < 50*size && math.Abs(o.Mean[0][0]-last) < max(2*width, size/2); !sound && warnings == "" {
					t.Errorf("%s: after %.3g comes %.3g to %.3g, with no warning", name, last, lower, upper)
				}
			}
		})
	}
}

package plot

import (
	"testing"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/stagetest"
)

func recorded(name string, y ...float64) series.Record {
	return series.Record{Name: name, Series: forecast.Series{Outputs: [][]float64{y}}}
}

// layers draws some data, and a forecast of one step of 0 from each origin.
func layers(t *testing.T, d *series.Data, origins ...int) []Layer {
	b, set := &stagetest.Bench{T: t}, forecasts.Set{}
	for _, at := range origins {
		set.Origins = append(set.Origins, forecasts.Origin{At: at, Forecast: &forecast.Forecast{Mean: [][]float64{{0}}}})
	}
	set.Compare(d)
	task, ahead := b.Task()
	if err := set.Write(task); err != nil {
		t.Fatal(err)
	}
	return []Layer{{Data: []stage.Input{b.Write(d)}}, {Forecast: []stage.Input{ahead}}}
}

func TestEachRecordHasItsOwnPanel(t *testing.T) {
	d := stagetest.Data(recorded("a", 1, 2), recorded("b", 5, 6, 7))
	d.SetTest(recorded("a", 3), recorded("b", 8))
	p := Plot{Layers: layers(t, d, 0, 2)}
	b := []string{"# b", "training data: [1 2 3] [5 6 7]", "truth: [4] [8]", "mean: [4] [0]"}
	expect(t, p, append([]string{"# a", "training data: [1 2] [1 2]", "truth: [3] [3]", "mean: [3] [0]"}, b...)...)
	p.Where = Filter{recordAxis: {"b"}}
	expect(t, p, b...)
}

func TestAForecastIsNotDrawnOverASeparateTrainingRecord(t *testing.T) {
	d := stagetest.Data(recorded("", 1, 2))
	d.Separate = true
	d.SetTest(recorded("", 3))
	expect(t, Plot{Layers: layers(t, d, 0)}, "# training record", "training data: [1 2] [1 2]", "#", "truth: [1] [3]", "mean: [1] [0]")
}

func TestTheFutureIsDrawnBesideTheFirstOrigin(t *testing.T) {
	d := stagetest.Data(recorded("", 1, 2))
	test := recorded("", 3, 4, 0).Hide(2, 3)
	test.Future = 1
	d.SetTest(test)
	expect(t, Plot{Layers: layers(t, d, 0, 1, 2)[1:]},
		"#", "truth: [3] [3]", "mean: [3] [0]", "mean: [5] [0]", "Shown: the first of 3 origins.")
}

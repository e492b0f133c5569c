package plot

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/report/plot/figure"
	"runexp/stages/internal/stagetest"
)

// result returns a folder with one file, at the given axes and values.
func result(t *testing.T, name, content string, at ...any) stage.Input {
	task, in := (&stagetest.Bench{T: t}).Task()
	if err := task.Write(name, []byte(content)); err != nil {
		t.Fatal(err)
	}
	for i := 0; i < len(at); i += 2 {
		in.At = append(in.At, stage.Coordinate{Axis: at[i].(string), Value: at[i+1]})
	}
	return in
}

func draw(p Plot) (figure.Figure, error) {
	p.Over, p.Formats = []string{"run"}, []string{"svg"}
	if err := p.Check(); err != nil {
		return figure.Figure{}, err
	}
	f, err := p.build(func(string) {})
	if err == nil {
		_, err = f.Render("svg")
	}
	return f, err
}

// expect compares a figure with its panels' titles and curves, and its notes, as text.
func expect(t *testing.T, p Plot, want ...string) figure.Figure {
	t.Helper()
	f, err := draw(p)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, panel := range f.Panels {
		got = append(got, strings.TrimSpace("# "+panel.Title+" "+strings.Join(panel.X.Categories, " ")))
		for _, c := range panel.Curves {
			got = append(got, strings.TrimSuffix(fmt.Sprintf("%s: %.10g %g %g %g", c.Label, c.X, c.Y, c.Low, c.High), " [] []"))
		}
	}
	got = append(got, f.Notes...)
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
	return f
}

func TestScoresAreSummarisedAndFailuresNamed(t *testing.T) {
	var scores []stage.Input
	for i, rmse := range []string{"1", "2", "6", "3", "4", "null"} {
		scores = append(scores, result(t, stage.MetricsFile, `{"rmse": `+rmse+`}`, "lags", int64(10-5*(i/3)), "model", "a", "run", int64(i%3+1)))
	}
	scores = append(scores, stage.Input{Failure: "out of memory", At: stage.Coordinates{{Axis: "model", Value: "b", Rank: 1}}})
	expect(t, Plot{Layers: []Layer{{Scores: scores, X: "lags", Y: "rmse"}}, Panels: []string{"model"}},
		"# a", ": [5 10] [4 2] [3 1] [+Inf 6]", "# b",
		"Shown: the median and the range over run.", "Failed: b.", "Diverged: lags 5, a, run 3.")
	expect(t, Plot{Layers: []Layer{{Scores: scores[:3], X: "lags", Y: "rmse", Mark: "boxes"}}}, "#  10", ": [0 0 0] [1 2 6]")
}

func TestLayersShareCategories(t *testing.T) {
	one, two := result(t, "a.csv", "name,v\np,1\nq,2\n"), result(t, "b.csv", "name,v\nq,3\nr,4\n")
	expect(t, Plot{Layers: []Layer{{Rows: []stage.Input{one}, X: "name", Y: "v", Label: "one"}, {Rows: []stage.Input{two}, X: "name", Y: "v", Label: "two"}}},
		"#  p q r", "one: [0 1] [1 2]", "two: [1 2] [3 4]")
}

func TestBestSoFarPassesOverFailedTrials(t *testing.T) {
	trials := result(t, "trials.csv", "trial,loss,kind\n1,,a\n2,5,a\n4,2,a\n3,7,a\n1,9,b\n")
	expect(t, Plot{Layers: []Layer{{Rows: []stage.Input{trials}, X: "trial", Y: "loss", Best: "min", By: []string{"kind"}}}},
		"#", "a: [1 2 3 4] [NaN 5 5 2]", "b: [1] [9]")
}

// dated returns three days of training data, and a forecast of two more with variance 4.
func dated(t *testing.T, test []float64, means ...float64) (measured, ahead []stage.Input) {
	b := &stagetest.Bench{T: t}
	d := &series.Data{
		Outputs: []string{"level"}, Time: "day", Train: forecast.Series{Outputs: [][]float64{{1, 2, 3}}}, Test: forecast.Series{Outputs: [][]float64{test}},
		TrainTime: []string{"1970-01-01", "1970-01-02", "1970-01-03"}, TestTime: []string{"1970-01-04", "1970-01-05"}[:len(test)],
	}
	set := forecasts.Set{Origins: []forecasts.Origin{{Forecast: &forecast.Forecast{Mean: [][]float64{means}, Variance: [][]float64{{4, 4}}}}}}
	set.Compare(d)
	dataTask, dataIn := b.Task()
	aheadTask, aheadIn := b.Task()
	if a, b := d.Write(dataTask), set.Write(aheadTask); a != nil || b != nil {
		t.Fatal(a, b)
	}
	return []stage.Input{dataIn}, []stage.Input{aheadIn}
}

func TestForecastFollowsItsDataInTime(t *testing.T) {
	measured, ahead := dated(t, []float64{4, 5}, 6, math.NaN())
	f := expect(t, Plot{Layers: []Layer{{Data: measured, History: 2}, {Forecast: ahead}}},
		"#", "training data: [86400 172800] [2 3]", "truth: [259200 345600] [4 5]", "mean ± 2σ: [259200 345600] [6 NaN] [2 NaN] [10 NaN]",
		"Diverged: the forecast, at step 2.")
	if p := f.Panels[0]; !p.X.Dates || p.X.Label != "day" || p.Y.Label != "level" {
		t.Errorf("the axes are %+v and %+v", p.X, p.Y)
	}
	measured, ahead = dated(t, nil, 6, 7)
	expect(t, Plot{Layers: []Layer{{Data: measured, History: 1}, {Forecast: ahead, Hide: []string{"band"}}}},
		"#", "training data: [172800] [3]", "mean: [259200 345600] [6 7]")
	expect(t, Plot{Layers: []Layer{{Forecast: ahead, X: "step", Y: "spread"}}}, "#", "2σ: [1 2] [4 4]")
}

func TestTextLabelsNameTheTicks(t *testing.T) {
	x, axis := timeAxis{}.run([]string{"spring", "summer", ""}, 4)
	if !slices.Equal(x, []float64{4, 5, 6}) || axis.Names[5] != "summer" {
		t.Errorf("got %v and %v", x, axis.Names)
	}
}

func TestTracesGetAPanelEachUnlessTitled(t *testing.T) {
	fit := []stage.Input{result(t, "traces.json", `[{"name": "h1", "mean": [1], "variance": [1]}, {"name": "h2", "mean": [5]}]`)}
	expect(t, Plot{Layers: []Layer{{Traces: fit}}}, "#", "latent state ± 2σ: [1] [1] [-1] [3]", "#", "latent state: [1] [5]")
	expect(t, Plot{Layers: []Layer{{Traces: fit, Panel: "both"}}}, "# both", "h1: [1] [1] [-1] [3]", "h2: [1] [5]")
}

func TestRefusals(t *testing.T) {
	rows, scores := []stage.Input{result(t, "t.csv", "x,loss,day\n1,2,2020-01-01\n2,oops,2020-01-02\n")}, []stage.Input{result(t, stage.MetricsFile, `{"rmse": 1}`, "lags", int64(2))}
	_, ahead := dated(t, nil, 6, 7)
	for want, layers := range map[string][]Layer{
		"needs one of forecast":                   {{}},
		"rows need x and y":                       {{Rows: rows}},
		"step goes with forecast":                 {{Rows: rows, Step: 1}},
		"both low and high":                       {{Rows: rows, X: "x", Y: "x", Low: "x"}},
		`no column "los"; did you mean "loss"`:    {{Rows: rows, X: "x", Y: "los"}},
		`t.csv:3: loss is "oops"`:                 {{Rows: rows, X: "x", Y: "loss"}},
		`no axis or metric "rmsd"; did you mean`:  {{Scores: scores, X: "lags", Y: "rmsd"}},
		"add each: [step]":                        {{Scores: scores, X: "step", Y: "rmse"}},
		"both numbers (x) and dates (day)":        {{Rows: rows, X: "x", Y: "x"}, {Rows: rows, X: "day", Y: "x"}},
		"ends at step 2":                          {{Forecast: ahead, Step: 3}},
		`an axis "orign"; did you mean "origin"?`: {{Forecast: ahead, Where: Filter{"orign": {1}}}},
	} {
		if _, err := draw(Plot{Layers: layers}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

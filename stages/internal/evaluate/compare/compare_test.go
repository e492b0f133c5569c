package compare

import (
	"strings"
	"testing"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
	"runexp/pipeline/stage"
	"runexp/stages/internal/stagetest"
	"runexp/stages/tables"
)

// With -v, this prints the rates in docs/guide/significance.md.
func TestIntervalsCoverTheTrueDifference(t *testing.T) {
	const repeats = 300
	for _, c := range []struct {
		name          string
		runs, origins int
		correlation   float64
	}{{"3 runs", 3, 1, 0}, {"10 runs", 10, 1, 0}, {"60 correlated origins", 1, 60, 0.5}, {"5 runs of 20 origins", 5, 20, 0}} {
		rng, covered, detected := forecast.Stream(1, c.name), 0.0, 0.0
		for seed := range repeats {
			p, byOrigin := paired{levels: []int{c.origins, c.runs}}, make([]float64, c.origins)
			for i := 1; i < c.origins; i++ {
				byOrigin[i] = c.correlation*byOrigin[i-1] + rng.NormFloat64()
			}
			for run := range c.runs {
				byRun := rng.NormFloat64() * float64(min(c.runs-1, 1))
				for origin, shared := range byOrigin {
					p.differences, p.places = append(p.differences, 5+byRun+shared), append(p.places, []int{origin, run})
				}
			}
			low, high, _ := (&Compare{Level: 0.95, Resamples: 400, Seed: seed}).interval(p, []string{"origin", "run"})
			if low <= 5 && high >= 5 {
				covered++
			}
			if low > 0 {
				detected++
			}
		}
		t.Logf("%s: covers %.2f", c.name, covered/repeats)
		if approx.Below(covered/repeats, 0.9) || approx.Below(detected/repeats, 0.9) {
			t.Errorf("%s: it covers too seldom, or detects a large difference in only %.2f", c.name, detected/repeats)
		}
	}
}

func TestTable(t *testing.T) {
	s := *Kind.Defaults.(*Compare)
	// The runs differ far more than the models do, which only pairing sees through.
	for _, model := range [][]string{
		{"base", "10", "20", "30", "40"}, {"gain", "9", "18.9", "29.1", "39"}, {"same", "11", "19", "32", "38"},
		{"loss", "12", "22", "32", "42.1"}, {"broke", "1", "null", "1", "failed"},
	} {
		for run, rmse := range model[1:] {
			in := stage.Input{Dir: t.TempDir(), At: stage.Coordinates{{Axis: "model", Value: model[0]}, {Axis: "run", Value: int64(run)}}}
			if rmse == "failed" {
				in.Failure = "no"
			} else if err := (&stage.Task{Out: in.Dir}).Write(stage.MetricsFile, []byte(`{"rmse": `+rmse+`}`)); err != nil {
				t.Fatal(err)
			}
			s.Scores = append(s.Scores, in)
		}
	}
	task, got := &stage.Task{Out: t.TempDir(), Host: &stagetest.Bench{T: t}}, tables.Table{}
	if err := s.Run(t.Context(), task); err != nil {
		t.Fatal(err)
	}
	if err := (stage.Input{Dir: task.Out}).ReadJSON("table.json", &got); err != nil {
		t.Fatal(err)
	}
	for i, want := range []string{"better", "unclear", "worse", "none: 2 diverged or failed"} {
		if row := got.Layout.Rows[i]; row.Slots[len(row.Slots)-1].Text != want {
			t.Errorf("%v: got %q, want %q", row.Labels, row.Slots[len(row.Slots)-1].Text, want)
		}
	}
	if c := got.Cells[2]; c.At["statistic"] != "difference" || approx.Off(*c.Value+1, 1e-12) || c.N != 4 {
		t.Errorf("the first difference is %v at %v", *c.Value, c.At)
	}
	s.Against = "bass"
	if err := s.Run(t.Context(), task); err == nil || !strings.Contains(err.Error(), `did you mean "base"`) {
		t.Errorf("got %v", err)
	}
}

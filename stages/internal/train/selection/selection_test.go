package selection

import (
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/notes"
)

type host struct {
	stage.Host
	warnings []string
}

func (h *host) Warn(message string) { h.warnings = append(h.warnings, message) }

// grid returns a result for each of 3 widths and 2 runs. The text "failed" makes one that failed.
func grid(t *testing.T, file string, validation bool, contents ...string) (inputs []stage.Input) {
	for i, content := range contents {
		in := stage.Input{At: stage.Coordinates{{Axis: "run", Value: int64(1 + i%2)}, {Axis: "units", Value: int64(8 << (i / 2))}}}
		if content == "failed" {
			in.Failure = "the loss is NaN"
		} else {
			task := &stage.Task{Out: t.TempDir()}
			if err := errors.Join(task.Write(file, []byte(content)), notes.Notes{Validation: validation}.Write(task)); err != nil {
				t.Fatal(err)
			}
			in.Dir = task.Out
		}
		inputs = append(inputs, in)
	}
	return inputs
}

func rmses(t *testing.T, validation bool, values string) []stage.Input {
	contents := strings.Fields(values)
	for i, v := range contents {
		if v != "failed" {
			contents[i] = `{"rmse": ` + v + `}`
		}
	}
	return grid(t, stage.MetricsFile, validation, contents...)
}

func run(t *testing.T, s Select) (out stage.Input, values map[string]any, err error) {
	if s.By == "" {
		s.By = "rmse"
	}
	out.Dir = t.TempDir()
	if err = s.Check(); err == nil {
		err = s.Run(t.Context(), &stage.Task{Out: out.Dir, Log: io.Discard, Host: new(host)})
	}
	if err == nil {
		err = out.ReadJSON(valuesFile, &values)
	}
	return out, values, err
}

func TestPicks(t *testing.T) {
	type object = map[string]any
	for name, c := range map[string]struct {
		options Select
		scores  string
		want    object
	}{
		"least":                 {Select{}, "1 9 3 3 1 4", object{"at": object{"units": 8.0, "run": 1.0}, "score": 1.0}},
		"most":                  {Select{Pick: "max"}, "1 null 3 5 failed 4", object{"at": object{"units": 16.0, "run": 2.0}, "score": 5.0}},
		"averaged":              {Select{Average: []string{"run"}}, "1 9 3 3 1 4", object{"at": object{"units": 32.0}, "score": 2.5}},
		"one bad run counts":    {Select{Average: []string{"run"}}, "1 null 7 9 1 failed", object{"at": object{"units": 16.0}, "score": 8.0}},
		"diverged beats failed": {Select{}, "failed null null", object{"at": object{"units": 8.0, "run": 2.0}, "score": nil}},
	} {
		c.options.Scores = rmses(t, true, c.scores)
		if _, got, err := run(t, c.options); err != nil || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, c.want)
		}
	}
}

func TestPassesOnTheWinner(t *testing.T) {
	out, _, err := run(t, Select{Scores: rmses(t, true, "3 2 1 4"), From: rmses(t, false, "10 20 30 5")})
	got, unread := stage.ReadMetrics(out.Dir)
	if err = errors.Join(err, unread); err != nil || *got[0].Metrics["rmse"] != 30 {
		t.Fatalf("got %v, %v", got, err)
	}
	if remarks, _ := notes.Read(out); remarks.Validation {
		t.Error("test scores are passed on as validation scores")
	}
	fits := grid(t, valuesFile, false, `{}`, `{}`, `{"model": {"units": 16, "seed": 1}}`, `{"model": {"units": 16, "seed": 2}}`)
	_, values, err := run(t, Select{Scores: rmses(t, true, "3 3 1 4"), From: fits, Average: []string{"run"}})
	if err != nil || !reflect.DeepEqual(values["model"], map[string]any{"units": 16.0}) {
		t.Errorf("got %v, %v", values, err)
	}
	out, _, err = run(t, Select{Scores: rmses(t, false, "2 1"), Unvalidated: true})
	if remarks, _ := notes.Read(out); err != nil || !strings.Contains(strings.Join(remarks.Notes, ""), "may have seen the test part") {
		t.Errorf("got the notes %v, %v", remarks, err)
	}
}

func TestRefuses(t *testing.T) {
	good := rmses(t, true, "2 1")
	for want, s := range map[string]Select{
		"not of validation data":    {Scores: rmses(t, false, "2 1")},
		"every candidate failed":    {Scores: rmses(t, true, "failed failed")},
		"the winner, run=2 units=8": {Scores: good, From: rmses(t, false, "1 failed")},
		"no result for the winner":  {Scores: good, From: rmses(t, false, "1")},
		`did you mean "rmse"`:       {Scores: good, By: "rmes"},
		`did you mean "run"`:        {Scores: good, Average: []string{"runs"}},
		"every gathered axis":       {Scores: good, Average: []string{"run", "units"}},
		"over: [units]":             {Scores: []stage.Input{{Dir: good[0].Dir}}},
		"score without each":        {Scores: grid(t, stage.MetricsFile, true, `[{"at": {"step": 1}, "metrics": {"rmse": 1}}, {"at": {"step": 2}, "metrics": {"rmse": 2}}]`)},
	} {
		if _, _, err := run(t, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCoverageIsBestNearestItsLevel(t *testing.T) {
	candidates := grid(t, stage.MetricsFile, true, `{"coverage": 0.5}`, `{"coverage": 0.94}`, `{"coverage": 1}`)
	for pick, want := range map[string]float64{"": 0.94, "min": 0.5, "max": 1} {
		if _, values, err := run(t, Select{Scores: candidates, By: "coverage", Pick: pick}); err != nil || values["score"] != want {
			t.Errorf("pick %q gave %v, %v; want %v", pick, values, err, want)
		}
	}
}

package estimate

import (
	"math"
	"testing"

	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
)

func TestTheTimeIsTheWorkPerCoreOrTheLongestChain(t *testing.T) {
	stages := []pipeline.StagePreview{
		{Name: "data", Estimate: pipeline.Estimate{Seconds: 10, Longest: 10, Same: 1}},
		{Name: "fit", Needs: []string{"data"}, Estimate: pipeline.Estimate{Seconds: 390, Longest: 50, Alike: 9}},
	}
	for cores, want := range map[int]float64{1: 400, 4: 100, 64: 60} {
		if got := Of(stages, cores, nil); got.Seconds != want || got.TaskSeconds != 400 {
			t.Errorf("on %d cores the estimate is %+v, want %g s", cores, got, want)
		}
	}
}

func TestAReferenceGivesASearchTheTimeOfItsTrials(t *testing.T) {
	origin := &result.Origin{Stages: []result.Stage{
		{Experiment: "x", Name: "found", Tasks: 4, Seconds: 9999, Options: map[string]string{"budget": "10"}},
		{Experiment: "x", Name: "found/fit", Tasks: 40, Seconds: 360},
		{Experiment: "x", Name: "found/score", Tasks: 40, Seconds: 40},
	}}
	got := Of([]pipeline.StagePreview{
		{Name: "found", Shipped: "x", Budget: 60, Estimate: pipeline.Estimate{Unknown: 2, Trials: 30}},
		{Name: "added", Shipped: "x", Estimate: pipeline.Estimate{Unknown: 5}},
	}, 1, func(string) *result.Origin { return origin })
	if got.TaskSeconds != 2*300 || got.Reference != 2 || got.Unknown != 5 {
		t.Errorf("the estimate is %+v", got)
	}
}

func TestAReferenceInPartsTimesEachTaskByItsPart(t *testing.T) {
	origin := &result.Origin{Stages: []result.Stage{{
		Experiment: "x", Name: "fit", Tasks: 10, Seconds: 5000,
		Parts: map[string]float64{"data=small rec=true model=a,b": 1, "data=small rec=true model=c": 20, "data=large rec=true model=a,b": 3000},
	}}}
	task := func(data, model, status string) *pipeline.Task {
		return &pipeline.Task{At: map[string]any{"data": data, "model": model, "rec": true, "run": 1}, Status: status}
	}
	tasks := []*pipeline.Task{
		task("small", "b", pipeline.Due), task("small", "c", pipeline.Due), task("mine", "a", pipeline.Due), task("large", "a", pipeline.Cached),
	}
	got := Of([]pipeline.StagePreview{{Name: "fit", Shipped: "x", Tasks: tasks, Estimate: pipeline.Estimate{Unknown: 3}}},
		1, func(string) *result.Origin { return origin })
	if !(math.Abs(got.TaskSeconds-(1+20+500)) < 1e-9) {
		t.Errorf("the estimate is %+v", got)
	}
}

func TestRoughTimes(t *testing.T) {
	for seconds, want := range map[float64]string{7.54: "7.5 s", 1234: "21 min", 36500: "10 h", 1e7: "120 days"} {
		if got := rough(seconds); got != want {
			t.Errorf("%g s is %q, want %q", seconds, got, want)
		}
	}
}

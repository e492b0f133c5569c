package estimate

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
	"runexp/pipeline/stage"
)

// recorded returns the mean time of a stage's tasks in a saved result, and their number there.
func recorded(origin *result.Origin, s pipeline.StagePreview) (each float64, tasks int) {
	if origin == nil {
		return 0, 0
	}
	var (
		own, children float64
		parts         map[string]float64
	)
	scale := 1.0
	for _, saved := range origin.Stages {
		switch {
		case saved.Experiment != s.Shipped:
		case saved.Name == s.Name:
			own, tasks, parts = saved.Seconds, saved.Tasks, saved.Parts
			if budget, err := strconv.ParseFloat(saved.Options["budget"], 64); err == nil && budget > 0 && s.Estimate.Trials > 0 {
				scale = s.Estimate.Trials / budget
			}
		case strings.HasPrefix(saved.Name, s.Name+"/"):
			children += saved.Seconds
		}
	}
	if children > 0 {
		own = children * scale // a search's own time is spent waiting for them
	}
	return meanByPart(s.Tasks, parts, own/float64(max(tasks, 1))), tasks
}

// meanByPart gives each task that is not cached the time of its part, or else the time of the
// whole, and returns their mean. A fit on a small set may take a hundredth of the whole's.
func meanByPart(tasks []*pipeline.Task, parts map[string]float64, whole float64) float64 {
	if len(parts) == 0 {
		return whole
	}
	places := slices.Sorted(maps.Keys(parts))
	var sum, count float64
	for _, t := range tasks {
		if t.Status == pipeline.Cached {
			continue
		}
		seconds := whole
		if i := slices.IndexFunc(places, func(place string) bool { return isAt(t, place) }); i >= 0 {
			seconds = parts[places[i]]
		}
		sum, count = sum+seconds, count+1
	}
	return sum / max(count, 1)
}

// isAt reports whether a task has one of a place's values on each axis that they share.
func isAt(t *pipeline.Task, place string) bool {
	for field := range strings.FieldsSeq(place) {
		axis, values, _ := strings.Cut(field, "=")
		if v, has := t.At[axis]; has && !slices.Contains(strings.Split(values, ","), stage.Text(v)) {
			return false
		}
	}
	return true
}

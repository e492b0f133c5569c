package pipeline

import (
	"strings"

	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/timing"
)

// An Estimate is the time that the tasks of a stage that are not cached will take, as far as the
// store's records tell.
type Estimate struct {
	// Seconds adds up the tasks, and those that they ask for. Longest is the most that one takes
	// on its own, and is zero for a search, whose trials run side by side.
	Seconds, Longest float64
	// Same counts the tasks that have run before, and Alike those that others of the stage stand
	// in for. Unknown ones are not in Seconds.
	Same, Alike, Unknown int
	// Trials is the mean budget of the stage's searches, or zero.
	Trials float64
}

func (e *experiment) estimate(s *graph.Stage, preview StagePreview, timings []store.Timing) Estimate {
	var out Estimate
	if len(s.Tasks) > 0 {
		out.Trials = float64(e.trials[s]) / float64(len(s.Tasks))
	}
	records := timing.Of(timings, s.Name, preview.Kind)
	for _, t := range preview.Tasks {
		if t.Status == Cached {
			continue
		}
		seconds, basis := records.Guess(t.At, out.Trials)
		out.Seconds += seconds
		if preview.Budget == 0 {
			out.Longest = max(out.Longest, seconds)
		}
		switch basis {
		case timing.Same:
			out.Same++
		case timing.Alike:
			out.Alike++
		default:
			out.Unknown++
		}
	}
	return out
}

// shippedBase names the shipped experiment that top is or extends, if any, and says whether top differs from it.
func shippedBase(top *spec.Document) (name string, altered bool) {
	for doc := top; doc != nil; doc = doc.Base {
		if doc.Source != nil && doc.Source.FS != nil {
			return strings.TrimSuffix(doc.Source.Name, ".yaml"), doc != top
		}
	}
	return "", false
}

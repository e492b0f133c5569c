package schedule

import (
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/plan"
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

func estimate(e *plan.Experiment, s *graph.Stage, preview StagePreview, timings []store.Timing, replicates []string) Estimate {
	var out Estimate
	if len(s.Tasks) > 0 {
		out.Trials = float64(e.Trials[s]) / float64(len(s.Tasks))
	}
	records := timing.Of(timings, s.Name, preview.Kind)
	for _, t := range preview.Tasks {
		if t.Status == Cached {
			continue
		}
		seconds, basis := records.Guess(t.At, out.Trials, replicates)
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

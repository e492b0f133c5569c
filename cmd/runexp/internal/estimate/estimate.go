package estimate

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
	"runexp/pipeline"
)

// A Time is what `plan --format json` prints under "time".
type Time struct {
	// TaskSeconds adds up the tasks that have a time, and Seconds spreads them over the cores.
	TaskSeconds float64 `json:"task_seconds"`
	Seconds     float64 `json:"seconds"`
	Cores       int     `json:"cores"`
	// The tasks that may run are counted by where their time comes from.
	Recorded  int `json:"recorded"`
	Alike     int `json:"alike"`
	Reference int `json:"reference"`
	Unknown   int `json:"unknown"`
	// Notes say what is assumed, and what is not known.
	Notes []string `json:"notes"`

	// Stages has the seconds of each stage, or NaN where none of its tasks has a time.
	Stages []float64 `json:"-"`
}

// Of estimates a plan. A stage that the store has no times for takes them from its shipped
// experiment's result, which reference returns if there is one.
func Of(stages []pipeline.StagePreview, cores int, reference func(name string) *result.Origin) *Time {
	t := &Time{Cores: cores, Notes: []string{}}
	var (
		unknown, machines, altered, searches, narrow []string
		chain                                        float64
	)
	// ends holds the length of the longest chain of tasks up to the end of each stage.
	ends := map[[2]string]float64{}
	for _, s := range stages {
		e := s.Estimate
		if e.Unknown > 0 && s.Shipped != "" {
			origin := reference(s.Shipped)
			if each, tasks := recorded(origin, s); tasks > 0 {
				t.Reference += e.Unknown
				e.Seconds, e.Unknown = e.Seconds+each*float64(e.Unknown), 0
				if s.Budget == 0 {
					e.Longest = max(e.Longest, each)
				}
				machines = addNew(machines, origin.Machine)
				if s.Altered || tasks != len(s.Tasks) {
					altered = addNew(altered, s.Shipped)
				}
			}
		}
		t.TaskSeconds += e.Seconds
		t.Recorded, t.Alike, t.Unknown = t.Recorded+e.Same, t.Alike+e.Alike, t.Unknown+e.Unknown
		if e.Unknown > 0 {
			unknown, e.Seconds = addNew(unknown, s.Name), math.NaN()
		}
		if s.Budget > 0 && e.Same+e.Alike > 0 {
			searches = addNew(searches, s.Name)
		}
		if s.Budget > 0 && e.Seconds > 0 && cores > 2*len(s.Tasks) {
			narrow = addNew(narrow, s.Name)
		}
		start := 0.0
		for _, need := range s.Needs {
			start = max(start, ends[[2]string{s.Experiment, need}])
		}
		ends[[2]string{s.Experiment, s.Name}] = start + e.Longest
		chain = max(chain, start+e.Longest)
		t.Stages = append(t.Stages, e.Seconds)
	}
	t.Seconds = max(t.TaskSeconds/float64(cores), chain)
	note := func(applies bool, format string, args ...any) {
		if applies {
			t.Notes = append(t.Notes, fmt.Sprintf(format, args...))
		}
	}
	longest := costliest(stages, t)
	note(longest != nil, "the costliest: %s", listed(longest))
	count := func(n int) string { return progress.Count(n, "task") }
	note(t.Recorded > 0, "%s: as long as last time, whatever has changed since", count(t.Recorded))
	note(t.Alike > 0, "%s: as long as the most similar ones of the same stage", count(t.Alike))
	note(t.Reference > 0, "%s: the stage's mean in the reference result, on %s", count(t.Reference), strings.Join(machines, " and on "))
	note(t.Unknown > 0, "%s: not known, since the store has no times for %s", count(t.Unknown), listed(unknown))
	note(altered != nil, "the reference result of %s had other settings or tasks, so its times may be far off", listed(altered))
	note(searches != nil, "every trial of %s is counted, though some may be cached", listed(searches))
	note(narrow != nil, "the trials of %s are taken to fill the cores, which a Bayesian search does only with a batch that large", listed(narrow))
	return t
}

// costliest names the stages that each take a tenth of the time or more, if that is over a minute.
func costliest(stages []pipeline.StagePreview, t *Time) (names []string) {
	for i, s := range stages {
		if t.TaskSeconds > 60 && t.Stages[i] >= t.TaskSeconds/10 {
			name := s.Name
			if stages[0].Experiment != stages[len(stages)-1].Experiment {
				name = s.Experiment + "/" + name
			}
			names = append(names, fmt.Sprintf("%s (%s)", name, rough(t.Stages[i])))
		}
	}
	return names
}

func addNew(names []string, name string) []string {
	if slices.Contains(names, name) {
		return names
	}
	return append(names, name)
}

func listed(names []string) string {
	const most = 6
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// Lines returns the estimate and then its notes, or nothing if every task is cached.
func (t *Time) Lines() []string {
	timed := t.Recorded + t.Alike + t.Reference
	switch {
	case timed == 0 && t.Unknown == 0:
		return nil
	case timed == 0:
		return []string{"time: not known, since none of these stages has run in this store; a run with fewer values on the axes will time them"}
	}
	head := "time: about " + rough(t.Seconds)
	if t.Seconds < 1 {
		head = "time: under a second"
	}
	head += " on " + progress.Count(t.Cores, "core")
	if t.Cores > 1 && t.TaskSeconds >= 1 {
		head += ", from " + rough(t.TaskSeconds) + " of tasks"
	}
	if t.Unknown > 0 {
		head += ", plus " + progress.Count(t.Unknown, "task") + " of unknown length"
	}
	return append([]string{head}, t.Notes...)
}

// rough writes a time with no more than two digits.
func rough(seconds float64) string {
	x, unit := seconds, "s"
	switch {
	case seconds >= 48*3600:
		x, unit = seconds/86400, "days"
	case seconds >= 90*60:
		x, unit = seconds/3600, "h"
	case seconds >= 90:
		x, unit = seconds/60, "min"
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 2, 64), 64)
	return strconv.FormatFloat(x, 'f', -1, 64) + " " + unit
}

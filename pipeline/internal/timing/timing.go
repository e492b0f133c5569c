// Package timing guesses how long a task will take, from the times of earlier runs.
package timing

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"

	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

// A Stage holds what the tasks of one stage took.
type Stage struct {
	records []*record
	// means holds, for each set of axes that has been asked about, the records' total at each place.
	means map[string]map[string]*total
}

type record struct {
	at map[string]any
	// seconds is the task's own time, or if it asked for others, the sum of theirs.
	seconds float64
	// trials holds the numbers of a search's trials.
	trials map[string]bool
}

type total struct{ seconds, trials, count float64 }

// Of picks out a stage's records from those of its experiment. Those of another kind do not count.
func Of(all []store.Timing, name, kind string) *Stage {
	var own, children []store.Timing
	asks := map[string]bool{}
	for _, t := range all {
		if t.Stage == name && t.Kind == kind {
			own = append(own, t)
		} else if strings.HasPrefix(t.Stage, name+"/") {
			children = append(children, t)
			asks[t.Stage[:strings.LastIndex(t.Stage, "/")]] = true
		}
	}
	// A task that asks for others mostly waits for them, so its own time says nothing.
	children = slices.DeleteFunc(children, func(t store.Timing) bool { return asks[t.Stage] })
	s := &Stage{means: map[string]map[string]*total{}}
	byPlace, layouts := map[string]*record{}, map[string][]string{}
	for i, seconds := range shares(own) {
		r := &record{at: decode(own[i].At), seconds: seconds, trials: map[string]bool{}}
		axes := slices.Sorted(maps.Keys(r.at))
		s.records, byPlace[place(r.at, axes)], layouts[strings.Join(axes, " ")] = append(s.records, r), r, axes
	}
	for i, seconds := range shares(children) {
		at := decode(children[i].At)
		parent := closest(byPlace, layouts, at)
		if parent == nil {
			continue
		}
		if len(parent.trials) == 0 {
			parent.seconds = 0
		}
		parent.seconds += seconds
		parent.trials[stage.Text(at["trial"])] = true
	}
	return s
}

// closest returns the record with the most axes whose values at has too.
func closest(byPlace map[string]*record, layouts map[string][]string, at map[string]any) (found *record) {
	for _, name := range slices.Sorted(maps.Keys(layouts)) {
		r := byPlace[place(at, layouts[name])]
		if r != nil && (found == nil || len(r.at) > len(found.at)) {
			found = r
		}
	}
	return found
}

// shares divides each result's time among the places that have its key, since it is computed once.
func shares(timings []store.Timing) []float64 {
	users := map[string]float64{}
	for _, t := range timings {
		users[t.Key]++
	}
	seconds := make([]float64, len(timings))
	for i, t := range timings {
		seconds[i] = t.Seconds / users[t.Key]
	}
	return seconds
}

func decode(at string) (values map[string]any) {
	_ = json.Unmarshal([]byte(at), &values) // we wrote it
	return values
}

func place(at map[string]any, axes []string) string {
	var text strings.Builder
	for _, axis := range axes {
		text.WriteString(axis + "=" + strconv.Quote(stage.Text(at[axis])))
	}
	return text.String()
}

// mean adds up the records that agree with at on some axes, and is nil if there are none.
func (s *Stage) mean(at map[string]any, axes []string) *total {
	name := strings.Join(axes, " ")
	if s.means[name] == nil {
		totals := map[string]*total{}
		for _, r := range s.records {
			key := place(r.at, axes)
			if totals[key] == nil {
				totals[key] = &total{}
			}
			totals[key].seconds += r.seconds
			totals[key].count++
			for label := range r.trials {
				if _, err := strconv.Atoi(label); err == nil {
					totals[key].trials++
				}
			}
		}
		s.means[name] = totals
	}
	return s.means[name][place(at, axes)]
}

// A Basis says what a guess rests on.
type Basis int

// A task that has run before is Same. For a new one, Alike tasks of its stage stand in.
const (
	None Basis = iota
	Alike
	Same
)

// Guess returns the seconds that the task at a place will take. A new place gets the mean of those
// that agree with it on as many axes as can be matched. A search is scaled to its number of trials.
// The axes of replicates say nothing about the time.
func (s *Stage) Guess(at map[string]any, trials float64, replicates []string) (float64, Basis) {
	if len(s.records) == 0 {
		return 0, None
	}
	axes, basis := slices.Sorted(maps.Keys(at)), Same
	found := s.mean(at, axes)
	if found == nil {
		basis, found = Alike, s.mean(at, nil)
		var matched []string
		for _, axis := range slices.DeleteFunc(axes, func(axis string) bool { return slices.Contains(replicates, axis) }) {
			if closer := s.mean(at, append(matched, axis)); closer != nil {
				matched, found = append(matched, axis), closer
			}
		}
	}
	if trials > 0 && found.trials > 0 {
		return found.seconds / found.trials * trials, basis
	}
	return found.seconds / found.count, basis
}

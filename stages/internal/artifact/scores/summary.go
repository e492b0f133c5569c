package scores

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/samples"
	"runexp/stages/internal/metric"
	"runexp/stages/tables"
)

// A Summary says how the scores of one cell become one figure.
type Summary struct {
	Over []string `json:"over" help:"the axes to summarise over"`
	Pick string   `json:"pick" choices:"median,mean,min,max" help:"min and max take every metric from the winning run"`
	By   string   `json:"by" help:"the metric by which min and max choose; by default, the first"`
}

// DefaultSummary is the median over runs.
func DefaultSummary() Summary { return Summary{Over: []string{"run"}, Pick: "median"} }

// Picks reports whether the figure is that of one winning run.
func (s Summary) Picks() bool { return s.Pick == "min" || s.Pick == "max" }

// Check puts the axes in order.
func (s *Summary) Check() error {
	slices.Sort(s.Over)
	if s.By != "" && !s.Picks() {
		return stage.Blame("summary", "by goes with pick: min or pick: max")
	}
	return nil
}

// A Group is the entries that differ only on the summarised axes.
type Group struct {
	At      map[string]any
	Entries []Entry
}

// Groups sorts entries into groups, in the order that they first appear.
func (s Summary) Groups(entries []Entry) ([]*Group, error) {
	var groups []*Group
	byPlace, seen := map[string]*Group{}, map[[2]string]bool{}
	for _, e := range entries {
		place := Key(e.At)
		for _, name := range slices.Sorted(maps.Keys(e.Metrics)) {
			if seen[[2]string{place, name}] {
				return nil, fmt.Errorf("two scores have %s at the same place (%s); tell their stages apart with labels, as in labels: {model: mine}",
					name, cmp.Or(strings.TrimSpace(strings.ReplaceAll(place, `"`, "")), "no axes"))
			}
			seen[[2]string{place, name}] = true
		}
		at := maps.Clone(e.At)
		maps.DeleteFunc(at, func(axis string, _ any) bool { return slices.Contains(s.Over, axis) })
		key := Key(at)
		if byPlace[key] == nil {
			byPlace[key] = &Group{At: at}
			groups = append(groups, byPlace[key])
		}
		byPlace[key].Entries = append(byPlace[key].Entries, e)
	}
	return groups, nil
}

// Having returns the entries that have a metric, or whose task failed.
func (g *Group) Having(name string) []Entry {
	return slices.DeleteFunc(slices.Clone(g.Entries), func(e Entry) bool {
		_, has := e.Metrics[name]
		return !has && !e.Failed()
	})
}

// Cell summarises one metric of some entries. With pick min or max, the metric by chooses the
// run. One failure fails the cell, since the rest would be a biased sample.
func (s Summary) Cell(entries []Entry, name string, best metric.Direction, by string) tables.Cell {
	c := tables.Cell{Metric: name, N: len(entries), Better: Better(name, best)}
	if i := slices.IndexFunc(entries, Entry.Failed); i >= 0 {
		c.Status, c.Cause = "failed", entries[i].From.Failure
		return c
	}
	var (
		all, finite []float64
		sets        []samples.Set
	)
	for _, e := range entries {
		sets = append(sets, e.set)
		if x := e.Metrics[name]; x != nil {
			all, finite = append(all, *x), append(finite, *x)
		} else {
			all, c.Diverged = append(all, best.Worst()), c.Diverged+1
		}
	}
	c.Samples = samples.Union(sets...)
	if len(finite) > 0 {
		c.Min, c.Max = new(slices.Min(finite)), new(slices.Max(finite))
	}
	var x float64
	switch {
	case s.Picks():
		x = all[s.winner(entries, by)]
	case s.Pick == "mean":
		x = metric.Mean(all)
	case best == metric.Unknown && c.Diverged > 0:
		x = math.Inf(1) // the median depends on which end is the worst
	default:
		x = metric.Median(all)
	}
	if math.IsInf(x, 0) {
		c.Status = "diverged"
	} else {
		c.Value = &x
	}
	return c
}

// Deviation returns the sample standard deviation of a metric. It is nil for a single entry, and if
// any failed or diverged.
func Deviation(entries []Entry, name string) *float64 {
	var all []float64
	for _, e := range entries {
		if e.Metrics[name] == nil {
			return nil
		}
		all = append(all, *e.Metrics[name])
	}
	mean, norm := metric.Mean(all), 0.0
	for _, x := range all {
		norm = math.Hypot(norm, x-mean)
	}
	if len(all) < 2 || math.IsInf(norm, 0) {
		return nil
	}
	return new(norm / math.Sqrt(float64(len(all)-1)))
}

// Better returns a direction as tables.Cell holds it.
func Better(name string, best metric.Direction) string {
	switch {
	case best == metric.Unknown:
		return "unknown"
	case best == metric.Lower && metric.Best(name) == metric.Lower:
		return ""
	}
	return string(best)
}

// Mean summarises one metric of some entries, such as folds, by its mean.
func Mean(entries []Entry, name string) tables.Cell {
	return Summary{Pick: "mean"}.Cell(entries, name, Best(entries, name), "")
}

// Direction returns the way that a pick of min or max goes.
func Direction(pick string) metric.Direction {
	return map[string]metric.Direction{"min": metric.Lower, "max": metric.Higher}[pick]
}

// winner returns the place of the first entry with the least or the greatest of a metric.
func (s Summary) winner(entries []Entry, by string) int {
	best, least := 0, math.Inf(1)
	for i, e := range entries {
		if x := e.Metrics[by]; x != nil && Direction(s.Pick).Loss(*x) < least {
			best, least = i, Direction(s.Pick).Loss(*x)
		}
	}
	return best
}

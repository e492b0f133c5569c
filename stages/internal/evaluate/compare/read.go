package compare

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/samples"
	"runexp/stages/internal/artifact/saved"
	"runexp/stages/internal/artifact/scores"
)

// A group holds the entries that differ only in the compared axis and the paired ones.
type group struct {
	at      map[string]any
	labels  []string
	entries map[string][]scores.Entry
}

// A comparison is all the entries, in groups. Values of the compared axis go by their text.
type comparison struct {
	groupAxes, pairAxes []string
	groups              []*group
	values              []string
	original            map[string]any
	against             string
	entries             []scores.Entry
	// saved is the result of the option beside, and taken holds the values that come from it.
	saved *saved.Result
	taken map[string]bool
}

func (a *comparison) label(axis, value string) string {
	if a.taken[value] && axis == a.saved.Axis {
		return value + " " + saved.Mark
	}
	return value
}

func (a *comparison) pairNames() string { return strings.Join(a.pairAxes, ", ") }

func texts(at map[string]any, axes []string) []string {
	labels := make([]string, len(axes))
	for i, axis := range axes {
		labels[i] = stage.Text(at[axis])
	}
	return labels
}

func key(at map[string]any, axes []string) string { return fmt.Sprintf("%q", texts(at, axes)) }

func (s *Compare) read() (*comparison, error) {
	entries, err := scores.Read(s.Scores...)
	if err != nil {
		return nil, err
	}
	all := &comparison{original: map[string]any{}}
	if all.saved, err = s.Beside.Read(); err != nil {
		return nil, err
	}
	entries, all.taken = all.saved.Entries(entries)
	entries = slices.DeleteFunc(entries, func(e scores.Entry) bool { return !s.Where.Matches(e.At) })
	if len(entries) == 0 {
		return nil, errors.New("where leaves no scores to compare")
	}
	s.entries = entries
	found := scores.Found(entries)
	found.OpenMetrics = len(found.Metrics) == 0
	if err := found.CheckMetrics("metrics", s.Metrics...); err != nil {
		return nil, err
	}
	axes := map[string]any{}
	for _, e := range entries {
		maps.Copy(axes, e.At)
	}
	all.entries = entries
	if all.pairAxes, err = s.paired(slices.Sorted(maps.Keys(axes))); err != nil {
		return nil, err
	}
	all.groupAxes = slices.DeleteFunc(slices.Sorted(maps.Keys(axes)), func(axis string) bool { return axis == s.Axis || slices.Contains(all.pairAxes, axis) })
	groups := map[string]*group{}
	for _, e := range entries {
		if e.At[s.Axis] == nil {
			return nil, fmt.Errorf("some scores have no %s; give their stage one with labels", s.Axis)
		}
		place, value := key(e.At, all.groupAxes), stage.Text(e.At[s.Axis])
		if groups[place] == nil {
			at := maps.Clone(e.At)
			maps.DeleteFunc(at, func(axis string, _ any) bool { return !slices.Contains(all.groupAxes, axis) })
			groups[place] = &group{at, texts(at, all.groupAxes), map[string][]scores.Entry{}}
			all.groups = append(all.groups, groups[place])
		}
		groups[place].entries[value] = append(groups[place].entries[value], e)
		if all.original[value] == nil {
			all.values, all.original[value] = append(all.values, value), e.At[s.Axis]
		}
	}
	switch all.against = cmp.Or(stage.Text(s.Against), all.values[0]); {
	case all.saved != nil && len(all.taken) == 0:
		// The notes say why the other models are missing.
	case all.original[all.against] == nil:
		return nil, fmt.Errorf("against: %s has no value %q%s", s.Axis, all.against, stage.Suggest(all.against, all.values))
	case len(all.values) < 2:
		return nil, fmt.Errorf("%s has the one value %s, so there is nothing to compare", s.Axis, all.against)
	}
	return all, nil
}

// paired holds the differences of one metric.
type paired struct {
	differences []float64
	// places has, for each difference, its place on each paired axis, and levels counts those places.
	places [][]int
	levels []int
	// own and other are the means, and lost counts the pairs in which a score diverged or failed.
	own, other float64
	lost       int
	// unlike describes a pair that rests on different samples. There are then no differences.
	unlike string
	// labels has the values of the paired axes for each difference, and reach is the furthest step that was scored.
	labels [][]any
	reach  int
}

// pair matches a value's entries with those that it is set against. An entry without one of
// the paired axes, such as a baseline that has no runs, matches every value of it.
func (a *comparison) pair(g *group, value, metric string) paired {
	p, places := paired{levels: make([]int, len(a.pairAxes))}, map[[2]string]int{}
	failed := scores.Entry.Failed
	owns, others := slices.DeleteFunc(slices.Clone(g.entries[value]), failed), slices.DeleteFunc(slices.Clone(g.entries[a.against]), failed)
	p.lost = len(g.entries[value]) - len(owns) + len(g.entries[a.against]) - len(others)
	shared := slices.DeleteFunc(slices.Clone(a.pairAxes), func(axis string) bool {
		return slices.ContainsFunc(slices.Concat(owns, others), func(e scores.Entry) bool { return e.At[axis] == nil })
	})
	partners := map[string][]scores.Entry{}
	for _, e := range others {
		partners[key(e.At, shared)] = append(partners[key(e.At, shared)], e)
	}
	for _, own := range owns {
		for _, other := range partners[key(own.At, shared)] {
			if samples.Differ(own.Samples, other.Samples) {
				return paired{unlike: samples.Contrast(value, own.Samples, a.against, other.Samples)}
			}
			x, y := own.Metrics[metric], other.Metrics[metric]
			if x == nil || y == nil {
				p.lost++
				continue
			}
			place, labels := make([]int, len(a.pairAxes)), make([]any, len(a.pairAxes))
			for i, axis := range a.pairAxes {
				labels[i] = cmp.Or(own.At[axis], other.At[axis])
				level := [2]string{axis, stage.Text(labels[i])}
				if _, seen := places[level]; !seen {
					places[level] = p.levels[i]
					p.levels[i]++
				}
				place[i] = places[level]
			}
			p.labels, p.reach = append(p.labels, labels), max(p.reach, own.Reach, other.Reach)
			p.differences, p.places, p.own, p.other = append(p.differences, *x-*y), append(p.places, place), p.own+*x, p.other+*y
		}
	}
	p.own, p.other = p.own/float64(len(p.differences)), p.other/float64(len(p.differences))
	return p
}

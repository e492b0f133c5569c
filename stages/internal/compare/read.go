package compare

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/stage"
)

// An entry is the scores of one task, or of one part of it. It has no metrics if the task failed.
type entry struct {
	at      map[string]any
	metrics map[string]*float64
}

// A group holds the entries that differ only in the compared axis and the paired ones.
type group struct {
	at     map[string]any
	labels []string
	scores map[string][]entry
}

// scores are all the entries, sorted out. Values of the compared axis go by their text.
type scores struct {
	groupAxes, pairAxes []string
	groups              []*group
	values              []string
	original            map[string]any
	against             string
}

func (a *scores) pairNames() string { return strings.Join(a.pairAxes, ", ") }

func texts(at map[string]any, axes []string) []string {
	labels := make([]string, len(axes))
	for i, axis := range axes {
		labels[i] = stage.Text(at[axis])
	}
	return labels
}

func key(at map[string]any, axes []string) string { return fmt.Sprintf("%q", texts(at, axes)) }

func (s *Compare) entries() (all []entry, err error) {
	for _, in := range s.Scores {
		parts := []stage.Scores{{}}
		if in.Failure == "" {
			if parts, err = stage.ReadMetrics(in.Dir); err != nil {
				return nil, fmt.Errorf("the scores of %s: %w", cmp.Or(in.At.String(), "the only task"), err)
			}
		}
		for _, part := range parts {
			e := entry{in.At.Map(), part.Metrics}
			if maps.Copy(e.at, part.At); s.Where.Matches(e.at) {
				all = append(all, e)
			}
		}
	}
	if len(all) == 0 {
		return nil, errors.New("where leaves no scores to compare")
	}
	return all, nil
}

func (s *Compare) read() (*scores, error) {
	entries, err := s.entries()
	if err != nil {
		return nil, err
	}
	axes, metrics := map[string]any{}, map[string]*float64{}
	for _, e := range entries {
		maps.Copy(axes, e.at)
		maps.Copy(metrics, e.metrics)
	}
	for _, name := range s.Metrics {
		if _, ok := metrics[name]; !ok && len(metrics) > 0 {
			return nil, fmt.Errorf("the scores have no metric %q%s", name, stage.Suggest(name, slices.Sorted(maps.Keys(metrics))))
		}
	}
	all := &scores{original: map[string]any{}}
	if all.pairAxes, err = s.paired(slices.Sorted(maps.Keys(axes))); err != nil {
		return nil, err
	}
	all.groupAxes = slices.DeleteFunc(slices.Sorted(maps.Keys(axes)), func(axis string) bool { return axis == s.Axis || slices.Contains(all.pairAxes, axis) })
	groups := map[string]*group{}
	for _, e := range entries {
		if e.at[s.Axis] == nil {
			return nil, fmt.Errorf("some scores have no %s; give their stage one with labels", s.Axis)
		}
		place, value := key(e.at, all.groupAxes), stage.Text(e.at[s.Axis])
		if groups[place] == nil {
			at := maps.Clone(e.at)
			maps.DeleteFunc(at, func(axis string, _ any) bool { return !slices.Contains(all.groupAxes, axis) })
			groups[place] = &group{at, texts(at, all.groupAxes), map[string][]entry{}}
			all.groups = append(all.groups, groups[place])
		}
		if groups[place].scores[value] = append(groups[place].scores[value], e); all.original[value] == nil {
			all.values, all.original[value] = append(all.values, value), e.at[s.Axis]
		}
	}
	switch all.against = cmp.Or(stage.Text(s.Against), all.values[0]); {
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
}

// pair matches a value's entries with those that it is set against. An entry without one of
// the paired axes, such as a baseline that has no runs, matches every value of it.
func (a *scores) pair(g *group, value, metric string) paired {
	p, places := paired{levels: make([]int, len(a.pairAxes))}, map[[2]string]int{}
	failed := func(e entry) bool { return e.metrics == nil }
	owns, others := slices.DeleteFunc(slices.Clone(g.scores[value]), failed), slices.DeleteFunc(slices.Clone(g.scores[a.against]), failed)
	p.lost = len(g.scores[value]) - len(owns) + len(g.scores[a.against]) - len(others)
	shared := slices.DeleteFunc(slices.Clone(a.pairAxes), func(axis string) bool {
		return slices.ContainsFunc(slices.Concat(owns, others), func(e entry) bool { return e.at[axis] == nil })
	})
	partners := map[string][]entry{}
	for _, e := range others {
		partners[key(e.at, shared)] = append(partners[key(e.at, shared)], e)
	}
	for _, own := range owns {
		for _, other := range partners[key(own.at, shared)] {
			x, y := own.metrics[metric], other.metrics[metric]
			if x == nil || y == nil {
				p.lost++
				continue
			}
			place := make([]int, len(a.pairAxes))
			for i, axis := range a.pairAxes {
				level := [2]string{axis, stage.Text(cmp.Or(own.at[axis], other.at[axis]))}
				if _, seen := places[level]; !seen {
					places[level] = p.levels[i]
					p.levels[i]++
				}
				place[i] = places[level]
			}
			p.differences, p.places, p.own, p.other = append(p.differences, *x-*y), append(p.places, place), p.own+*x, p.other+*y
		}
	}
	p.own, p.other = p.own/float64(len(p.differences)), p.other/float64(len(p.differences))
	return p
}

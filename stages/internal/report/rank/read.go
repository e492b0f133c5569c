package rank

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/samples"
	"runexp/stages/internal/artifact/saved"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/metric"
)

// A study has one figure for each model on each problem.
type study struct {
	figures           []scores.Entry
	groups            []*group
	direction         metric.Direction
	across, groupAxes []string
	// saved is the result of the option beside, and taken holds the models that come from it.
	saved *saved.Result
	taken map[string]bool
}

// A group is one ranking. Models and problems are in the order in which they first appear.
type group struct {
	at       map[string]any
	models   []any
	problems []map[string]scores.Entry
}

func (s *Rank) read() (*study, error) {
	entries, err := scores.Read(s.Scores...)
	if err != nil {
		return nil, err
	}
	if err := s.checkNames(scores.Found(entries).WithBlanks()); err != nil {
		return nil, err
	}
	all := &study{direction: cmp.Or(metric.Direction(s.Better), scores.Best(entries, s.Metric))}
	if all.direction == metric.Unknown {
		return nil, stage.Blame("metric", "the direction of %s is not known; add better: lower or better: higher", s.Metric)
	}
	groups, err := s.Summary.Groups(slices.DeleteFunc(entries, func(e scores.Entry) bool { return !scores.Passes(s.Where, s.Exclude, e.At) }))
	if err != nil {
		return nil, err
	}
	for _, g := range groups {
		having := g.Having(s.Metric)
		if len(having) == 0 {
			continue
		} else if g.At[s.Axis] == nil {
			return nil, fmt.Errorf("some scores have no %s; give their stage one with labels", s.Axis)
		}
		c := s.Summary.Cell(having, s.Metric, all.direction, cmp.Or(s.Summary.By, s.Metric))
		e := scores.Entry{At: g.At, Samples: c.Samples, From: stage.Input{Failure: c.Cause}}
		if !e.Failed() {
			e.Metrics = map[string]*float64{s.Metric: c.Value}
		}
		all.figures = append(all.figures, e)
	}
	if all.saved, err = s.Beside.Read(); err != nil {
		return nil, err
	}
	all.figures, all.taken = all.saved.Entries(all.figures)
	where := maps.Clone(s.Where)
	maps.DeleteFunc(where, func(axis string, _ []any) bool { return slices.Contains(s.Summary.Over, axis) })
	all.figures = slices.DeleteFunc(all.figures, func(e scores.Entry) bool { return !scores.Passes(where, s.Exclude, e.At) })
	s.arrange(all)
	return all, nil
}

func (s *Rank) arrange(all *study) {
	for _, axis := range scores.Found(all.figures).Axes {
		switch {
		case axis == s.Axis:
		case len(s.Across) == 0 || slices.Contains(s.Across, axis):
			all.across = append(all.across, axis)
		default:
			all.groupAxes = append(all.groupAxes, axis)
		}
	}
	groups, problems, listed := map[string]*group{}, map[string]map[string]scores.Entry{}, map[[2]string]bool{}
	for _, e := range all.figures {
		at, model := only(e.At, all.groupAxes), stage.Text(e.At[s.Axis])
		key := scores.Key(at)
		if groups[key] == nil {
			groups[key] = &group{at: at}
			all.groups = append(all.groups, groups[key])
		}
		g, problem := groups[key], key+scores.Key(only(e.At, all.across))
		if problems[problem] == nil {
			problems[problem] = map[string]scores.Entry{}
			g.problems = append(g.problems, problems[problem])
		}
		if problems[problem][model] = e; !listed[[2]string{key, model}] {
			listed[[2]string{key, model}], g.models = true, append(g.models, e.At[s.Axis])
		}
	}
}

func only(at map[string]any, axes []string) map[string]any {
	at = maps.Clone(at)
	maps.DeleteFunc(at, func(axis string, _ any) bool { return !slices.Contains(axes, axis) })
	return at
}

// unfit says why a problem cannot be ranked, or gives "".
func (g *group) unfit(problem map[string]scores.Entry) string {
	first := ""
	for _, model := range g.models {
		name := stage.Text(model)
		e, has := problem[name]
		switch {
		case !has:
			return name + " has no score"
		case samples.Differ(problem[first].Samples, e.Samples):
			return samples.Contrast(first, problem[first].Samples, name, e.Samples)
		case problem[first].Samples == "":
			first = name
		}
	}
	return ""
}

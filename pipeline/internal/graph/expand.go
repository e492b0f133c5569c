package graph

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// checkSize refuses a sweep that is too large, before any task is made.
func (g *Graph) checkSize() error {
	total := 0.0
	for _, s := range g.Stages {
		axes, n, what := s.axes, count(s.axes), "tasks"
		over := total+n > MaxTasks
		for _, r := range g.gatheredBy(s) {
			if m := count(r); m > MaxTasks && !over {
				axes, over, what = r, true, "gathered values"
			}
		}
		total += n
		if !over {
			continue
		}
		var sizes []string
		for _, a := range axes {
			sizes = append(sizes, fmt.Sprintf("%d %s", len(a.points), a.name))
		}
		return s.Pos.Errorf("with %s (%s) the sweep passes the limit of %d %s", s.Name, strings.Join(sizes, " × "), MaxTasks, what)
	}
	return nil
}

// gatheredBy returns, for each reference in the options of a stage that gathers, the axes that
// it depends on.
func (g *Graph) gatheredBy(s *Stage) [][]*axis {
	var (
		found [][]*axis
		walk  func(*value.Value)
	)
	walk = func(v *value.Value) {
		if v == nil || len(s.gathered) == 0 {
			return
		}
		if v.IsReference() && g.params[v.Text[1:]] != nil {
			walk(g.params[v.Text[1:]])
		} else if v.IsReference() {
			found = append(found, slices.SortedFunc(slices.Values(g.reaches[v.Text].axes), parentsFirst))
		}
		for _, item := range v.Items {
			walk(item)
		}
	}
	walk(s.Body.Get("with"))
	walk(s.Body.Get("set"))
	return found
}

// expand makes the stage's tasks. One whose inputs are excluded is left out too.
func (s *Stage) expand() error {
	s.byPoints = map[string]*Task{}
	r := &resolver{stage: s, at: place{}}
	return r.at.each(s.axes, func() error {
		if s.graph.excludes(r.at, nil) {
			return nil
		}
		t, err := r.task()
		if errors.Is(err, errDropped) || err == nil && s.graph.excludes(r.at, t.labels) {
			return nil
		} else if err != nil {
			return err
		}
		key, _ := r.at.key(s.axes)
		s.byPoints[key], s.Tasks = t, append(s.Tasks, t)
		return nil
	})
}

func (r *resolver) task() (*Task, error) {
	s := r.stage
	r.refs = nil
	if err := r.conditions(nil); err != nil {
		return nil, err
	}
	with, err := r.key("with")
	if err != nil {
		return nil, err
	}
	if _, err := r.key("files"); err != nil {
		return nil, err
	}
	t := &Task{Stage: s, points: make([]*point, len(s.axes))}
	for _, ref := range r.refs {
		if !ref.Repeated {
			t.Needs = append(t.Needs, ref.Task)
		}
	}
	t.Needs = distinct(t.Needs)
	if scores, _ := options.Repeated(s.Kind); scores != "" {
		if err := t.planSearch(with); err != nil {
			return nil, err
		}
	}
	for i, a := range s.axes {
		t.points[i] = r.at[a]
	}
	t.labels, err = r.labels(t.Needs)
	return t, err
}

func distinct(tasks []*Task) []*Task {
	if len(tasks) < 2 {
		return tasks
	}
	seen := make(map[*Task]bool, len(tasks))
	return slices.DeleteFunc(tasks, func(t *Task) bool {
		repeated := seen[t]
		seen[t] = true
		return repeated
	})
}

// labels returns the stage's own labels, and those of its inputs where they agree.
func (r *resolver) labels(needs []*Task) (stage.Coordinates, error) {
	s := r.stage
	var labels stage.Coordinates
	for _, name := range s.labels {
		if written := s.Body.Get("labels").Get(name); written != nil {
			v, err := r.resolve(written)
			if err != nil {
				return nil, err
			}
			if v.Kind == value.List || v.Kind == value.Result || v.Kind == value.Map && child(v, "name") == nil {
				return nil, written.Errorf("the label %s must be one value, and is %s", name, v.Describe())
			}
			labels = append(labels, s.graph.label(name, labelOf(v)))
			continue
		}
		if s.IsReport() || slices.Contains(s.over, name) || r.at[s.graph.axes[name]] != nil {
			continue
		}
		var inherited []stage.Coordinate
		for _, need := range needs {
			if v := need.labels.Get(name); v != nil && len(inherited) < 2 {
				inherited = union(inherited, []stage.Coordinate{s.graph.label(name, v)})
			}
		}
		if len(inherited) == 1 {
			labels = append(labels, inherited[0])
		}
	}
	return sorted(labels), nil
}

// label ranks a value after those of the axis of that name, in order of first use.
func (g *Graph) label(name string, v any) stage.Coordinate {
	ranks := g.ranks[name]
	if ranks == nil {
		ranks = map[string]int{}
		if a := g.axes[name]; a != nil {
			for _, p := range a.points {
				ranks[stage.Text(p.label)] = p.rank
			}
		}
		g.ranks[name] = ranks
	}
	rank, known := ranks[stage.Text(v)]
	if !known {
		rank, ranks[stage.Text(v)] = len(ranks), len(ranks)
	}
	return stage.Coordinate{Axis: name, Value: v, Rank: rank}
}

package graph

import (
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// A Search is the part of the graph that a task has computed again for each of its trials.
//
// The tasks behind the scores fall in two groups. Those that take a searched parameter, and those
// that follow from them, are repeated. The rest are the same in every trial, so those that the
// repeated ones take become the searching task's own Needs. It does not need the repeated tasks
// as the file sets them.
//
// A trial has the same tasks and links as the graph, with other values in their options. So a
// parameter that shapes the graph cannot be searched.
type Search struct {
	// Scores are the tasks that the option names, in order.
	Scores []*Task
	// Repeated has each task after those that it needs.
	Repeated []*Task
	// Replaced are the tasks for which each trial has a stand-in: see substituter.
	Replaced []*Task

	// names are the searched parameters, as they are written.
	names []*value.Value
}

func (s *Search) repeats(t *Task) bool { return s != nil && slices.Contains(s.Repeated, t) }

// Prerequisites returns the stages that must run before s. They are its Needs, except that a search
// needs only what its trials share.
func (s *Stage) Prerequisites() (stages []*Stage) {
	if scores, _ := options.Repeated(s.Kind); scores == "" {
		return s.Needs
	}
	for _, t := range s.Tasks {
		for _, need := range t.Needs {
			stages = union(stages, []*Stage{need.Stage})
		}
	}
	return stages
}

// results returns the results in a value, in order.
func results(v *value.Value) (all []*value.Value) {
	if v == nil {
		return nil
	}
	if v.Kind == value.Result {
		return []*value.Value{v}
	}
	for _, item := range v.Items {
		all = append(all, results(item)...)
	}
	return all
}

// planSearch sets the Search of a task whose kind has one, and adds to its Needs.
func (t *Task) planSearch(with *value.Value) error {
	scores, space := options.Repeated(t.Stage.Kind)
	s := &Search{}
	if err := s.setSpace(t.Stage.Kind, space, with.Get(space)); err != nil {
		return err
	}
	for _, v := range results(with.Get(scores)) {
		ref := v.Bound.(*Ref)
		if len(ref.Field) > 0 {
			return v.Errorf("%s takes a whole result, so write $%s", scores, ref.Task.Stage.Name)
		}
		s.Scores = append(s.Scores, ref.Task)
	}
	if len(s.Scores) == 0 {
		return nil // decoding reports that the option is missing, or of the wrong type
	}
	varies := map[*Task]bool{}
	for _, task := range s.Replaced {
		varies[task] = true
	}
	var visit func(task *Task) bool
	visit = func(task *Task) bool {
		if known, seen := varies[task]; seen {
			return known
		}
		repeated := slices.Contains(s.Scores, task) || slices.ContainsFunc(s.names, task.takes)
		for _, need := range task.Needs {
			repeated = visit(need) || repeated
		}
		varies[task] = repeated
		if repeated {
			s.Repeated = append(s.Repeated, task)
		}
		return repeated
	}
	for _, task := range s.Scores {
		visit(task)
	}
	for _, task := range s.Repeated {
		t.Needs = append(t.Needs, slices.DeleteFunc(slices.Clone(task.Needs), func(need *Task) bool { return varies[need] })...)
	}
	t.Search, t.Needs = s, distinct(t.Needs)
	s.keepForTrials(t.Stage.Kind)
	var mistakes value.Mistakes
	for _, name := range s.names {
		mistakes.Add(t.Stage.checkSearched(name, s))
	}
	return mistakes.Err()
}

// takes reports whether a parameter reaches the task's options, or those of its own trials.
func (t *Task) takes(name *value.Value) bool {
	return slices.Contains(t.Stage.params, name.Text) ||
		t.Search != nil && slices.ContainsFunc(t.Search.Repeated, func(inner *Task) bool { return inner.takes(name) })
}

// checkSearched refuses a name that is no parameter, shapes the graph, or does not reach the scores.
func (s *Stage) checkSearched(key *value.Value, search *Search) error {
	g, name := s.graph, key.Text
	switch {
	case g.axes[name] != nil:
		return key.Errorf("%s is an axis, and a search varies parameters; move it from sweep to params", name)
	case g.params[name] == nil:
		return key.Errorf("there is no parameter %q to search; give it a first value under params%s", name, stage.Suggest(name, slices.Sorted(maps.Keys(g.params))))
	case slices.Contains(g.excludedBy, name):
		return key.Errorf("%s cannot be searched, since exclude depends on it", name)
	}
	var behind []*Stage
	for _, task := range search.Scores {
		behind = union(behind, []*Stage{task.Stage})
	}
	for i := 0; i < len(behind); i++ {
		other := behind[i]
		behind = union(behind, other.Needs)
		if slices.Contains(other.conditionParams, name) {
			return key.Errorf("%s cannot be searched, since it decides whether %s runs", name, other.Name)
		}
		for _, a := range slices.Concat(other.axes, other.gathered) {
			if slices.Contains(a.params, name) {
				return key.Errorf("%s cannot be searched, since the axis %s takes its values from it", name, a.name)
			}
		}
	}
	if !slices.ContainsFunc(search.Repeated, func(t *Task) bool { return t.takes(key) }) {
		return key.Errorf("the scores of %s do not depend on %s, so every trial would be the same; pass it to a stage, as in  with: {%s: $%[2]s}",
			behind[0].Name, name, variable(name))
	}
	return nil
}

// Trial returns a copy of each repeated task of t's Search, in which the parameters have other
// values. The copies' Needs and Refs still point to the tasks of the graph.
func (t *Task) Trial(values map[string]any) ([]*Task, error) {
	g := *t.scope().graph
	g.params = maps.Clone(g.params)
	for _, key := range t.Search.names {
		x, given := values[key.Text]
		if !given {
			continue
		}
		// A path among the values starts at the file that has the space.
		v, err := value.From(x, key.Pos, nil)
		if err != nil {
			return nil, err
		}
		g.params[key.Text] = escape(v)
	}
	copies := make([]*Task, len(t.Search.Repeated))
	for i, original := range t.Search.Repeated {
		task, varied := *original, *original.Stage
		varied.graph, task.varied = &g, &varied
		for _, key := range []string{"with", "files"} {
			if _, err := task.resolver().key(key); err != nil {
				return nil, err
			}
		}
		copies[i] = &task
	}
	return copies, nil
}

// escape doubles the dollar signs in a value that has just been made, so that none is a reference.
func escape(v *value.Value) *value.Value {
	v.Text = strings.ReplaceAll(v.Text, "$", "$$")
	for _, item := range v.Items {
		escape(item)
	}
	return v
}

// Links lists how the scores of t's Search come about, each link once.
func (t *Task) Links() (links []stage.Link) {
	origin := func(task *Task) stage.Origin {
		o := stage.Origin{Name: task.Stage.Name, Kind: "command", Repeated: t.Search.repeats(task) || t.Search.replaces(task)}
		if kind := task.Stage.Kind; kind != nil {
			o.Kind, o.Makes = kind.Name, kind.Makes
		}
		return o
	}
	seen := map[*Task]bool{}
	var visit func(to *Task, with *value.Value)
	visit = func(to *Task, with *value.Value) {
		for _, v := range results(with) {
			ref := v.Bound.(*Ref)
			if !seen[ref.Task] && !t.Search.replaces(ref.Task) {
				seen[ref.Task] = true
				visit(ref.Task, ref.Task.Resolve("with"))
			}
			links = union(links, []stage.Link{{From: origin(ref.Task), To: origin(to), Field: strings.Join(ref.Field, ".")}})
		}
	}
	scores, _ := options.Repeated(t.Stage.Kind)
	visit(t, t.Resolve("with").Get(scores))
	return links
}

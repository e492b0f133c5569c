package graph

import (
	"errors"
	"slices"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// A substituter is a stage.Searcher whose trials replace results of the graph, where those of another
// change its parameters. The tag repeats then names an option of type []Input. A request's Params
// hold, under that option's name, an []Input with a stand-in for each.
type substituter interface {
	stage.Searcher
	Substitutes()
}

// setSpace notes what differs from one trial to the next: the parameters that space names, or its results.
func (s *Search) setSpace(kind *stage.Kind, option string, space *value.Value) error {
	_, substitutes := kind.Defaults.(substituter)
	for _, v := range results(space) {
		ref := v.Bound.(*Ref)
		switch {
		case !substitutes:
			return v.Errorf("%s must be known before anything runs, so it cannot hold %s", option, v.Describe())
		case len(ref.Field) > 0:
			return v.Errorf("%s takes a whole result, so write $%s", option, ref.Task.Stage.Name)
		}
		s.Replaced = append(s.Replaced, ref.Task)
	}
	for i := range space.Names() {
		if !substitutes && !space.Items[i].IsNull() {
			s.names = append(s.names, space.Keys[i])
		}
	}
	return nil
}

func (s *Search) replaces(t *Task) bool { return s != nil && slices.Contains(s.Replaced, t) }

// keepForTrials leaves out of the run itself the repeated tasks that make what the substituter gathers. On
// the results that it replaces, they would do much work that nobody asked for.
func (s *Search) keepForTrials(gatherer *stage.Kind) {
	for _, t := range s.Repeated {
		if kind := t.Stage.Kind; s.Replaced != nil && kind != nil && kind.Makes == gatherer.Makes {
			t.onlyInTrials = true
		}
	}
}

// LeftOut reports whether a task is known not to run before its inputs have, because it runs only in
// trials, or cannot do without one that is omitted.
func (t *Task) LeftOut(omitted func(*Task) bool) bool {
	if t.onlyInTrials || !slices.ContainsFunc(t.Needs, omitted) {
		return t.onlyInTrials
	}
	r := t.resolver()
	r.omitted = omitted
	_, err := r.key("with")
	return errors.Is(err, errDropped)
}

package plan

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// withoutForeignOptions removes the options that a stage sets for the experiment's own models, and that
// none of the added ones takes. It returns nil if there are none.
func (b *besides) withoutForeignOptions(g *graph.Graph) (fewer *spec.Document) {
	doc := g.Document
	for _, s := range g.Stages {
		if s.Kind == nil || s.IsReport() || !slices.Contains(s.Axes(), b.axis) {
			continue
		}
		with := doc.Opened(s.Body.Get("with"))
		for _, option := range b.refused(s, with) {
			b.notes = union(b.notes, fmt.Sprintf("The experiment sets the option %s, which the added model does not take.", option))
			for _, other := range g.Stages {
				if own := doc.Opened(doc.Root.Get("stages").Get(other.Name).Get("with")); own != nil && slices.Contains(other.Axes(), b.axis) {
					doc = withOptions(doc, other.Name, withoutOption(own, option, with.Get(option), other == s))
				}
			}
			fewer = doc
		}
	}
	return fewer
}

// refused returns the options of a stage that are a mistake with every added model: one that the
// model does not have, or one that is a mistake only once the stage knows the model.
func (b *besides) refused(s *graph.Stage, with *value.Value) (names []string) {
	tried, count := map[any]bool{}, map[value.Pos]int{}
	for _, t := range s.Tasks {
		model := t.At().Get(b.axis)
		if tried[model] {
			continue
		}
		tried[model] = true
		_, err := b.Context.Planned(t, unmade)
		knowing := err == nil
		if knowing {
			_, err = b.Context.Planned(t, b.made)
		}
		var mistakes value.Mistakes
		mistakes.Add(err)
		for _, err := range mistakes.List() {
			mistake, ok := errors.AsType[*value.Mistake](err)
			for i := 0; ok && i < len(with.Names()); i++ {
				if mistake.Pos.Line > 0 && (knowing && mistake.Pos == with.Items[i].Pos && !with.Items[i].IsReference() || options.ChoiceOption(s.Kind) != "" && mistake.Pos == with.Keys[i].Pos) {
					count[with.Keys[i].Pos]++
				}
			}
		}
	}
	for i, name := range with.Names() {
		if n := count[with.Keys[i].Pos]; n > 0 && n == len(tried) {
			names = append(names, name)
		}
	}
	return names
}

// made is unmade with the options of the stage that makes the result.
func (b *besides) made(v *value.Value) bind.Source {
	ref := v.Bound.(*graph.Ref)
	if ref.Task.Stage.Kind != nil && slices.Contains(ref.Task.Stage.Axes(), b.axis) {
		if bound, err := b.Context.Planned(ref.Task, b.made); err == nil {
			return bind.Unmade(ref, bound.Stage)
		}
	}
	return unmade(v)
}

// withoutOption removes an option from the mappings inside with that give it the same value, as a search
// does among its fixed options. If top is set, it also removes it from with itself.
func withoutOption(with *value.Value, name string, v *value.Value, top bool) *value.Value {
	for i, key := range with.Keys {
		if inner := with.Items[i].Get(name); inner != nil && inner.Canonical() == v.Canonical() {
			with = with.With(key, with.Items[i].Without(name))
		}
	}
	if top {
		return with.Without(name)
	}
	return with
}

func (r *Program) choice(name string) *stage.Choice {
	for _, kind := range r.Kinds {
		if i := slices.IndexFunc(kind.Choices, func(c stage.Choice) bool { return c.Name == name }); i >= 0 {
			return &kind.Choices[i]
		}
	}
	return nil
}

// takesList reports whether an option of a choice, or of a stage that has choices, is a list.
func (r *Program) takesList(choice, option string) bool {
	var all []options.Description
	if c := r.choice(choice); c != nil {
		all = options.Describe(c.Options)
	}
	for _, kind := range r.Kinds {
		if len(kind.Choices) > 0 {
			all = append(all, options.Describe(kind.Defaults)...)
		}
	}
	i := slices.IndexFunc(all, func(d options.Description) bool { return d.Name == option })
	return i >= 0 && strings.HasPrefix(all[i].Type, "list") || i < 0 && option == "files"
}

// sameModels notes each axis of a report along which an added model does not change, as where a table
// has columns for an option that the model does not take.
func (b *besides) sameModels(g *graph.Graph, shown []string) (notes []string) {
	for _, s := range g.Stages {
		if options.ChoiceOption(s.Kind) == "" || !slices.Contains(s.Axes(), b.axis) {
			continue
		}
		for _, axis := range shown {
			if s.Body.Get("with").Get(axis) == nil || !slices.Contains(s.Axes(), axis) || len(g.Labels(axis)) < 2 {
				continue
			}
			// Two tasks that differ only on this axis are enough to tell for each model.
			first, judged := map[string]*graph.Task{}, map[any]bool{}
			for _, t := range s.Tasks {
				model := t.At().Get(b.axis)
				rest := slices.DeleteFunc(t.At(), func(c stage.Coordinate) bool { return c.Axis == axis }).String()
				if first[rest] == nil {
					first[rest] = t
				} else if !judged[model] {
					if judged[model] = true; slices.Equal(t.Needs, first[rest].Needs) && b.canonical(t) == b.canonical(first[rest]) {
						notes = union(notes, fmt.Sprintf("%v has no option %s, so it is the same model in the cells that differ only in that.", model, axis))
					}
				}
			}
		}
	}
	return notes
}

func (b *besides) canonical(t *graph.Task) string {
	bound, err := b.Context.Planned(t, unmade)
	if err != nil {
		return err.Error()
	}
	text, _ := json.Marshal(bound.Canonical) // options that cannot be encoded fail when they are keyed
	return string(text)
}

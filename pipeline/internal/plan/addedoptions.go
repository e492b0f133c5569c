package plan

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// withoutForeignOptions removes the options that a stage gives to the experiment's own models, and
// that none of the added ones has. It returns nil if there are none.
func (b *besides) withoutForeignOptions(g *graph.Graph) (fewer *spec.Document) {
	doc := g.Document
	for _, s := range g.Stages {
		with := doc.Opened(s.Body.Get("with"))
		if options.ChoiceOption(s.Kind) == "" || !slices.Contains(s.Axes(), b.axis) || with == nil {
			continue
		}
		tried, refused := map[any]bool{}, map[value.Pos]int{}
		for _, t := range s.Tasks {
			if model := t.At().Get(b.axis); !tried[model] {
				var mistakes value.Mistakes
				_, err := b.Context.Planned(t, unmade)
				tried[model] = true
				mistakes.Add(err)
				for _, err := range mistakes.List() {
					if mistake, ok := errors.AsType[*value.Mistake](err); ok {
						refused[mistake.Pos]++
					}
				}
			}
		}
		for _, key := range with.Keys {
			if len(tried) > 0 && refused[key.Pos] == len(tried) && key.Pos.Line > 0 {
				b.notes = union(b.notes, fmt.Sprintf("The experiment sets the option %s, which the added model does not have.", key.Text))
				for _, other := range g.Stages {
					if own := doc.Opened(doc.Root.Get("stages").Get(other.Name).Get("with")); own != nil && slices.Contains(other.Axes(), b.axis) {
						doc = withOptions(doc, other.Name, withoutOption(own, key.Text, with.Get(key.Text), other == s))
					}
				}
				fewer = doc
			}
		}
	}
	return fewer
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

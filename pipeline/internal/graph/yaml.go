package graph

import (
	"slices"

	"runexp/pipeline/internal/value"
)

// YAML writes the experiment with every change applied. A file has no way to say that a value is
// text to a command and a number or a list to an option, so what reaches a command is written as text.
func (g *Graph) YAML() ([]byte, error) {
	var typed []string
	for _, s := range g.Stages {
		if s.Kind != nil {
			continue
		}
		typed = union(typed, append([]string{s.Name}, s.params...))
		for _, a := range slices.Concat(s.axes, s.gathered) {
			typed = union(typed, []string{a.name})
		}
	}
	root := g.Document.Root
	for i, key := range root.Keys {
		section := root.Items[i]
		for j, name := range section.Names() {
			// The values of an axis stay a list.
			if slices.Contains(typed, name) && g.axes[name] != nil {
				section = section.With(section.Keys[j], itemsAsTyped(section.Items[j]))
			} else if slices.Contains(typed, name) {
				section = section.With(section.Keys[j], asTyped(section.Items[j]))
			}
		}
		root = root.With(key, section)
	}
	return root.YAML()
}

func asTyped(v *value.Value) *value.Value {
	if v.Typed != nil {
		return v.Typed
	}
	return itemsAsTyped(v)
}

func itemsAsTyped(v *value.Value) *value.Value {
	out := *v
	out.Items = nil
	for _, item := range v.Items {
		out.Items = append(out.Items, asTyped(item))
	}
	return &out
}

package graph

import (
	"slices"
	"strings"

	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// pickRecords lets --set pick mappings by name where the file gives an axis by a reference, such as
// $model.settings. Such an axis gets its reference back, and its other values are excluded.
func pickRecords(doc *spec.Document, kinds []*stage.Kind) (*spec.Document, error) {
	file := doc
	for file.Source == nil && file.Base != nil {
		file = file.Base
	}
	written, picked := file.Root.Get("sweep"), *doc
	for i, name := range written.Names() {
		sweep := picked.Root.Get("sweep")
		wanted := sweep.Get(name)
		if !written.Items[i].IsReference() || wanted == nil || wanted.Kind != value.List {
			continue
		}
		key := sweep.Keys[sweep.Index(name)]
		restored := picked
		restored.Root = picked.Root.WithSection("sweep", sweep.With(key, written.Items[i]))
		labels, mappings := valuesOf(&restored, kinds, name)
		if !slices.ContainsFunc(wanted.Items, func(v *value.Value) bool { return slices.Contains(mappings, v.Text) }) {
			continue
		}
		others := &value.Value{Kind: value.List, Pos: wanted.Pos}
		for _, v := range wanted.Items {
			if !slices.Contains(labels, stage.Text(labelOf(v))) {
				return nil, v.Errorf("the axis %s has no record %q%s", name, v.Text, stage.Suggest(v.Text, labels))
			}
		}
		for _, label := range labels {
			if !slices.ContainsFunc(wanted.Items, func(v *value.Value) bool { return stage.Text(labelOf(v)) == label }) {
				others.Items = append(others.Items, &value.Value{Kind: value.Text, Text: strings.ReplaceAll(label, "$", "$$"), Quoted: true, Pos: wanted.Pos})
			}
		}
		picked = restored
		if others.Items != nil {
			rule := &value.Value{Kind: value.Map, Keys: []*value.Value{key}, Items: []*value.Value{others}, Pos: wanted.Pos}
			rules := append(slices.Clone(picked.Root.Get("exclude").AsList()), rule)
			picked.Root = picked.Root.WithSection("exclude", &value.Value{Kind: value.List, Items: rules, Pos: wanted.Pos})
		}
	}
	if picked.Root == doc.Root {
		return doc, nil
	}
	return &picked, nil
}

// valuesOf returns the labels of all values of an axis, and of those that are named in a map. Both are
// empty if the document has a mistake, which Build then reports.
func valuesOf(doc *spec.Document, kinds []*stage.Kind, name string) (labels, mappings []string) {
	l := linker{Graph: newGraph(doc)}
	if _, err := l.declare(kinds); err != nil || l.axis(l.axes[name]) != nil {
		return nil, nil
	}
	for _, p := range l.axes[name].points {
		labels = append(labels, stage.Text(p.label))
	}
	lists, _ := l.targets(l.axes[name].written, &reach{})
	for _, list := range lists {
		mappings = append(mappings, list.Names()...)
		for _, item := range list.Items {
			if label := item.Get("name"); list.Kind == value.List && label != nil {
				mappings = append(mappings, label.Text)
			}
		}
	}
	return labels, mappings
}

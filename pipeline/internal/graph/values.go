package graph

import (
	"maps"
	"slices"

	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// Family returns an axis and those whose values depend on it.
func (g *Graph) Family(name string) []string {
	names := []string{name}
	for _, a := range g.axes {
		if slices.Contains(a.parents, g.axes[name]) {
			names = append(names, a.name)
		}
	}
	return names
}

// Labels returns the text of each value that an axis or a label has. It is empty if there is neither.
func (g *Graph) Labels(name string) []string {
	labels := slices.Sorted(maps.Keys(g.ranks[name]))
	if a := g.axes[name]; a != nil {
		for _, p := range a.points {
			labels = union(labels, []string{stage.Text(p.label)})
		}
	}
	return labels
}

// LabelsIn is Labels for a document. It makes no tasks unless a stage has a label of that name.
func LabelsIn(doc *spec.Document, kinds []*stage.Kind, name string) (labels []string) {
	stages := doc.Root.Get("stages")
	for i := range stages.Names() {
		if stages.Items[i].Get("labels").Get(name) == nil {
			continue
		}
		if g, err := Build(doc, kinds); err == nil {
			return g.Labels(name)
		}
		labels = append(labels, stages.Items[i].Get("labels").Get(name).Text)
	}
	if doc.Root.Get("sweep").Get(name) != nil && stages != nil {
		values, _ := valuesOf(doc, kinds, name)
		labels = append(labels, values...)
	}
	return labels
}

// Graph returns the graph that the stage is in.
func (s *Stage) Graph() *Graph { return s.graph }

// Mentions reports whether the stage's own options refer to one of some axes.
func (s *Stage) Mentions(axes []string) bool {
	var within func(v *value.Value) bool
	within = func(v *value.Value) bool {
		if v.IsReference() {
			name, _ := split(v)
			return slices.Contains(axes, name) || within(s.graph.params[name])
		}
		return v != nil && slices.ContainsFunc(v.Items, within)
	}
	return within(s.Body.Get("with")) || within(s.Body.Get("set")) || within(s.Body.Get("files"))
}

// TasksIn returns the tasks whose results are in a resolved value.
func TasksIn(v *value.Value) (tasks []*Task) {
	for _, result := range results(v) {
		tasks = append(tasks, result.Bound.(*Ref).Task)
	}
	return tasks
}

package graph

import (
	"maps"
	"slices"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// A rule drops the tasks that meet all its conditions.
type rule []condition

// A condition holds where an axis or a label has one of some values.
type condition struct {
	name   string
	axis   *axis
	values map[string]bool
}

func (g *Graph) excludes(at place, labels stage.Coordinates) bool {
	return slices.ContainsFunc(g.rules, func(r rule) bool {
		return !slices.ContainsFunc(r, func(c condition) bool {
			v := labels.Get(c.name)
			if p := at[c.axis]; p != nil {
				v = p.label
			}
			return v == nil || !c.values[stage.Text(v)]
		})
	})
}

func (g *Graph) readRules() error {
	var mistakes value.Mistakes
	for _, entry := range g.Document.Root.Get("exclude").AsList() {
		if entry.Kind != value.Map || len(entry.Keys) == 0 {
			mistakes.Add(entry.Errorf("an exclusion is a map of axes to values, such as {model: arx, run: 2}, and this is %s", entry.Describe()))
			continue
		}
		var r rule
		applies := true
		for i, key := range entry.Keys {
			c, err := g.condition(key, entry.Items[i])
			if mistakes.Add(err) {
				continue
			}
			// A parameter is an axis of one value, since --sweep and extends turn either into the other.
			if param := g.params[key.Text]; param != nil && !g.isLabel(key.Text) {
				applies = applies && c.values[stage.Text(labelOf(param))]
			} else {
				r = append(r, c)
			}
		}
		if applies && len(r) > 0 {
			g.rules = append(g.rules, r)
		}
	}
	return mistakes.Err()
}

func (g *Graph) isLabel(name string) bool {
	return slices.ContainsFunc(g.Stages, func(s *Stage) bool { return slices.Contains(s.labels, name) })
}

func (g *Graph) condition(key, written *value.Value) (condition, error) {
	c := condition{name: key.Text, axis: g.axes[key.Text], values: map[string]bool{}}
	if c.axis == nil && g.params[c.name] == nil && !g.isLabel(c.name) {
		return c, key.Errorf("there is no axis %q%s", c.name, stage.Suggest(c.name, slices.Sorted(maps.Keys(g.axes))))
	}
	l, r := &linker{Graph: g}, &reach{params: []string{c.name}}
	_ = l.deep(written, r) // constant reports its mistakes
	g.excludedBy = union(g.excludedBy, r.params)
	written, err := l.constant(written, "an exclusion")
	if err != nil {
		return c, err
	}
	items, err := written.Expand()
	if written.IsNull() {
		items = []*value.Value{written}
	}
	var known []string
	// An unknown value is a mistake only if this file lists the axis. Otherwise --set or another
	// file may have narrowed the axis since the exclusion was written.
	if c.axis != nil && c.axis.written.Pos.Source == key.Pos.Source && !c.axis.written.IsReference() && !g.isLabel(c.name) {
		for _, p := range c.axis.points {
			known = append(known, stage.Text(p.label))
		}
	}
	for _, item := range items {
		// Text has lost its doubled dollar signs by now, and is no reference.
		text := item.Text
		if item.Kind != value.Text {
			text = stage.Text(labelOf(item))
		}
		c.values[text] = true
		if known != nil && item.Kind != value.Number && !slices.Contains(known, text) {
			return c, item.Errorf("the axis %s has no value %q%s", c.name, text, stage.Suggest(text, known))
		}
	}
	return c, err
}

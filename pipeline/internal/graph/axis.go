package graph

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// An axis is a dimension of the sweep. Its values may depend on those of its parents.
type axis struct {
	name         string
	key, written *value.Value
	parents      []*axis
	// params are those that its list of values comes from.
	params []string
	// points has one entry for each label. A label may stand for another mapping or list under each
	// combination of the parents, and variants has all of those.
	points   []*point
	variants []*value.Value
	// under holds the points for each combination of the parents.
	under  map[string][]*point
	linked bool
}

// A point is one value of an axis.
type point struct {
	value *value.Value
	label any
	rank  int
}

func (p *point) on(a *axis) stage.Coordinate {
	return stage.Coordinate{Axis: a.name, Value: p.label, Rank: p.rank}
}

// parentsFirst is an order of axes that does not depend on how the file is laid out.
func parentsFirst(a, b *axis) int {
	return cmp.Or(cmp.Compare(len(a.parents), len(b.parents)), strings.Compare(a.name, b.name))
}

// A place gives some axes a point each.
type place map[*axis]*point

// key identifies the points of the given axes, and is false if one has none.
func (at place) key(axes []*axis) (string, bool) {
	key := make([]byte, 0, 32)
	for _, a := range axes {
		p := at[a]
		if p == nil {
			return "", false
		}
		key = binary.AppendUvarint(key, uint64(p.rank))
	}
	return string(key), true
}

// each calls visit with every combination of axes added to at, until it fails.
func (at place) each(axes []*axis, visit func() error) error {
	if len(axes) == 0 {
		return visit()
	}
	a := axes[0]
	defer delete(at, a)
	points := a.points
	if key, ok := at.key(a.parents); ok {
		points = a.under[key]
	}
	for _, p := range points {
		at[a] = p
		if err := at.each(axes[1:], visit); err != nil {
			return err
		}
	}
	return nil
}

// count returns the number of combinations of axes, or some number above MaxTasks.
func count(axes []*axis) float64 {
	total := 1.0
	var tied []*axis // those with a parent or a child, whose combinations must be counted one by one
	for _, a := range axes {
		if len(a.parents) > 0 || slices.ContainsFunc(axes, func(b *axis) bool { return slices.Contains(b.parents, a) }) {
			tied = append(tied, a)
		} else {
			total *= float64(len(a.points))
		}
	}
	n := 0.0
	_ = place{}.each(tied, func() error {
		n++
		if n > MaxTasks {
			return errDropped
		}
		return nil
	})
	return total * n
}

// axis finds the parents of a, and its points under each combination of theirs.
func (l *linker) axis(a *axis) error {
	if a.linked {
		return nil
	}
	if err := l.enter(a.name, a.key); err != nil {
		return err
	}
	defer l.leave()
	var r reach
	lists, err := l.targets(a.written, &r)
	if err == nil && len(r.stages) > 0 {
		err = a.written.Errorf("the values of the axis %s must be known before anything runs, so they cannot come from the stage %s", a.name, r.stages[0].Name)
	}
	for _, list := range lists {
		for _, item := range list.AsList() {
			if err == nil && item.IsReference() && !l.namesStage(item) {
				_, err = l.targets(item, &r)
			}
		}
	}
	a.linked, a.params = true, r.params
	if err != nil {
		return err
	}
	a.parents, a.under = slices.SortedFunc(slices.Values(r.axes), parentsFirst), map[string][]*point{}
	at, ranks, seen, total := place{}, map[string]int{}, map[*value.Value]bool{}, 0
	return at.each(a.parents, func() error {
		points, err := l.points(a, at)
		total += len(points)
		if total > MaxTasks {
			return a.key.Errorf("the axis %s has more values than the limit of %d", a.name, MaxTasks)
		}
		for _, p := range points {
			text, known := stage.Text(p.label), false
			if p.rank, known = ranks[text]; !known {
				p.rank, ranks[text] = len(a.points), len(a.points)
				a.points = append(a.points, p)
			}
			if v := p.value; (len(v.Items) > 0 || v.Kind == value.Map || v.IsReference()) && !seen[v] {
				seen[v], a.variants = true, append(a.variants, v)
			}
		}
		key, _ := at.key(a.parents)
		a.under[key] = points
		return err
	})
}

func (g *Graph) namesStage(reference *value.Value) bool {
	name, _ := split(reference)
	return g.stages[name] != nil
}

// points reads the values of a, given those of its parents.
func (g *Graph) points(a *axis, at place) ([]*point, error) {
	written, _, err := g.follow(a.written, at)
	if err != nil {
		return nil, err
	}
	var points []*point
	if written.Kind == value.Map {
		for i, key := range written.Keys {
			mapping := *written.Items[i]
			if mapping.Kind == value.Map || mapping.Kind == value.Null {
				mapping.Kind, mapping.Text, mapping.Quoted = value.Map, key.Text, key.Quoted
			}
			points = append(points, &point{value: &mapping, label: labelOf(key)})
		}
	} else {
		items, err := written.Expand()
		if err != nil {
			return nil, err
		}
		for _, item := range items {
			if item, _, err = g.follow(item, at); err != nil {
				return nil, err
			}
			points = append(points, &point{value: item, label: labelOf(item)})
		}
	}
	if len(points) == 0 {
		return nil, a.key.Errorf("the axis %s has no values", a.name)
	}
	seen := make(map[string]bool, len(points))
	for _, p := range points {
		text := stage.Text(p.label)
		switch {
		case seen[text] && p.value.Kind == value.Map:
			return nil, p.value.Errorf("the axis %s has two values named %s; write it as a mapping, with a different name for each", a.name, text)
		case seen[text]:
			return nil, p.value.Errorf("the axis %s has the value %s twice", a.name, text)
		}
		seen[text] = true
	}
	return points, nil
}

// labelOf is how a value shows in tables.
func labelOf(v *value.Value) any {
	switch name := child(v, "name"); {
	case name != nil && name.Kind != value.Map:
		return labelOf(name)
	case v.IsReference():
		return v.Text[1:]
	case v.Kind == value.Null:
		return "default"
	case v.Kind == value.List || v.Kind == value.Map:
		return v.Canonical()
	case v.Kind == value.Text:
		return unescape(v).Text
	}
	return v.Plain()
}

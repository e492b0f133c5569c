package graph

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

func split(reference *value.Value) (name string, path []string) {
	parts := strings.Split(reference.Text[1:], ".")
	return parts[0], parts[1:]
}

// child returns a field of a value, or nil. A mapping's name is a field of it. A field that is
// asked for with ? after it may be missing, and is then null.
func child(v *value.Value, field string) *value.Value {
	if v.Kind != value.Map {
		return nil
	}
	if name, optional := strings.CutSuffix(field, "?"); optional && v.Get(field) == nil {
		return cmp.Or(child(v, name), &value.Value{Pos: v.Pos})
	}
	if found := v.Get(field); found != nil || field != "name" || v.Text == "" {
		return found
	}
	if v.Quoted {
		return &value.Value{Kind: value.Text, Text: v.Text, Quoted: true, Pos: v.Pos}
	}
	return value.Scalar(v.Text, v.Pos)
}

// A reach lists the axes, stages and parameters that a value can depend on, at any point of the sweep.
type reach struct {
	axes   []*axis
	stages []*Stage
	params []string
	// size counts the values with every reference written out.
	size int
	err  error
}

func (r *reach) add(other *reach) {
	r.axes, r.stages, r.params = union(r.axes, other.axes), union(r.stages, other.stages), union(r.params, other.params)
}

func union[T comparable](into, more []T) []T {
	for _, x := range more {
		if !slices.Contains(into, x) {
			into = append(into, x)
		}
	}
	return into
}

// maxChain is the longest chain of references.
const maxChain = 10_000

// A linker follows references, and notices when they lead back to where they began.
type linker struct {
	*Graph
	trail []string
}

// enter puts a step on the trail. The caller must call leave unless it fails.
func (l *linker) enter(step string, at *value.Value) error {
	if i := slices.Index(l.trail, step); i >= 0 {
		var names []string
		for _, s := range append(l.trail[i:], step) {
			names = append(names, strings.TrimLeft(s, "$*"))
		}
		names = slices.Compact(names)
		if len(names) == 1 {
			names = append(names, names[0])
		}
		return at.Errorf("the references form a cycle: %s", strings.Join(names, " → "))
	}
	if len(l.trail) >= maxChain {
		return at.Errorf("the chain of references is longer than the limit of %d", maxChain)
	}
	l.trail = append(l.trail, step)
	return nil
}

func (l *linker) leave() { l.trail = l.trail[:len(l.trail)-1] }

// targets follows the reference v, and returns each value that it can lead to. It adds the axes
// and stages on the way to r, but not those that references inside the values lead to.
func (l *linker) targets(v *value.Value, r *reach) ([]*value.Value, error) {
	if !v.IsReference() {
		return []*value.Value{v}, nil
	}
	if err := l.enter(v.Text, v); err != nil {
		return nil, err
	}
	defer l.leave()
	name, path := split(v)
	var found []*value.Value
	switch a, s := l.axes[name], l.stages[name]; {
	case l.params[name] != nil:
		r.params, found = union(r.params, []string{name}), []*value.Value{l.params[name]}
	case a != nil:
		if err := l.axis(a); err != nil {
			return nil, err
		}
		r.axes, found = union(union(r.axes, a.parents), []*axis{a}), a.variants
		r.params = union(r.params, a.params)
	case s != nil:
		err := l.stage(s)
		r.add(&reach{axes: s.axes, stages: []*Stage{s}})
		return nil, err
	default:
		known := slices.Concat(slices.Sorted(maps.Keys(l.params)), slices.Sorted(maps.Keys(l.axes)), slices.Sorted(maps.Keys(l.stages)))
		if strings.ContainsAny(name, " {($/") {
			return nil, v.Errorf("%.60q is not a reference, which is a whole value such as $name; write $$ for a dollar sign", v.Text)
		}
		return nil, v.Errorf("there is no parameter, axis or stage %q%s", name, stage.Suggest(name, known))
	}
	for i := 0; ; i++ {
		var next []*value.Value
		for _, each := range found {
			more, err := l.targets(each, r)
			if err != nil {
				return nil, err
			}
			next = append(next, more...)
		}
		if len(next) > value.MaxNodes {
			return nil, tooLarge(v)
		}
		if i == len(path) {
			return next, nil
		}
		found = nil
		for _, each := range next {
			if field := child(each, path[i]); field != nil {
				found = append(found, field)
			}
		}
	}
}

func tooLarge(v *value.Value) error {
	return v.Errorf("with its references written out, this passes the limit of %d values", value.MaxNodes)
}

// deep adds to r all that v and the values inside it depend on.
func (l *linker) deep(v *value.Value, r *reach) error {
	if v == nil {
		return nil
	}
	var mistakes value.Mistakes
	r.size++
	if v.IsReference() {
		inner, err := l.reference(v)
		if err != nil {
			return err
		}
		r.add(inner)
		r.size += inner.size
	}
	for _, item := range v.Items {
		mistakes.Add(l.deep(item, r))
	}
	if err := mistakes.Err(); err != nil || r.size <= value.MaxNodes {
		return err
	}
	return tooLarge(v)
}

func (l *linker) reference(v *value.Value) (*reach, error) {
	if known := l.reaches[v.Text]; known != nil {
		return known, known.err
	}
	// The star tells this step from that of targets, which enters the same reference.
	if err := l.enter("*"+v.Text, v); err != nil {
		return nil, err
	}
	defer l.leave()
	r := &reach{}
	var err error
	targets := []*value.Value{l.params[v.Text[1:]]}
	if targets[0] == nil {
		targets, err = l.targets(v, r)
	} else {
		r.params = []string{v.Text[1:]}
	}
	for i := 0; i < len(targets) && err == nil; i++ {
		var one reach
		err = l.deep(targets[i], &one)
		r.add(&one)
		r.size = max(r.size, one.size)
	}
	r.err, l.reaches[v.Text] = err, r
	return r, err
}

// stage finds the stages and axes that s depends on.
func (l *linker) stage(s *Stage) error {
	if s.linked {
		return nil
	}
	if err := l.enter(s.Name, &value.Value{Pos: s.Pos}); err != nil {
		return err
	}
	defer l.leave()
	var (
		r        reach
		mistakes value.Mistakes
	)
	follow := func(keys ...string) (params []string) {
		r.params = nil
		for _, key := range keys {
			mistakes.Add(l.deep(s.Body.Get(key), &r))
		}
		return r.params
	}
	s.params = follow("with", "set", "files")
	follow("labels")
	s.conditionParams = follow("when", "unless")
	s.linked, s.Needs, s.labels = true, r.stages, s.Body.Get("labels").Names()
	if mistakes.Err() != nil {
		return mistakes.Err()
	}
	for _, need := range s.Needs {
		s.Depth, s.labels = max(s.Depth, need.Depth+1), union(s.labels, need.labels)
	}
	l.Stages = append(l.Stages, s)
	mistakes.Add(s.placeAxes(r.axes))
	mistakes.Add(l.settings(s))
	return mistakes.Err()
}

// placeAxes divides the axes that s depends on into those that it gathers and the rest.
func (s *Stage) placeAxes(all []*axis) error {
	all = slices.SortedFunc(slices.Values(all), parentsFirst)
	known := slices.Clone(s.labels)
	for _, a := range all {
		known = append(known, a.name)
	}
	var mistakes value.Mistakes
	for _, item := range s.Body.Get("over").AsList() {
		name := strings.TrimPrefix(item.Text, "$")
		// A parameter is an axis of one value, since --sweep and extends turn either into the other.
		if !slices.Contains(known, name) && s.graph.params[name] == nil {
			mistakes.Add(item.Errorf("%s cannot gather %q, as it depends on no such axis%s", s.Name, name, stage.Suggest(name, known)))
		}
		s.over = append(s.over, name)
	}
	for _, a := range all {
		if s.IsReport() || slices.Contains(s.over, a.name) {
			s.gathered = append(s.gathered, a)
			continue
		}
		s.axes = append(s.axes, a)
		if labels := s.Body.Get("labels"); labels.Get(a.name) != nil {
			mistakes.Add(labels.Keys[labels.Index(a.name)].Errorf("%s already depends on the axis %s, so it cannot be a label too", s.Name, a.name))
		}
	}
	return mistakes.Err()
}

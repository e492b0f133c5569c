package graph

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// errDropped stands for a result whose task is excluded.
var errDropped = errors.New("excluded")

// follow returns the value that v stands for at a place, without looking inside it. If
// that is a reference to a stage, it also returns the fields to take from the result.
func (g *Graph) follow(v *value.Value, at place) (*value.Value, []string, error) {
	if !v.IsReference() {
		return v, nil, nil
	}
	name, path := split(v)
	found := g.params[name]
	if a := g.axes[name]; a != nil {
		found = at[a].value
	} else if found == nil {
		return v, path, nil
	}
	for i := 0; ; i++ {
		next, fields, err := g.follow(found, at)
		if err != nil || i == len(path) || next.IsReference() {
			return next, slices.Concat(fields, path[i:]), err
		}
		owner := strings.Join(append([]string{name}, path[:i]...), ".")
		if next.Kind != value.Map {
			return nil, nil, v.Errorf("$%s has no field %q: it is %s", owner, path[i], next.Describe())
		}
		found = child(next, path[i])
		if found == nil {
			if next.Text != "" {
				owner += " (" + next.Text + ")"
			}
			return nil, nil, v.Errorf("$%s has no field %q%s", owner, path[i], stage.Suggest(path[i], next.Names()))
		}
	}
}

func unescape(v *value.Value) *value.Value {
	if v.Kind != value.Text || !strings.Contains(v.Text, "$$") {
		return v
	}
	plain := *v
	plain.Text = strings.ReplaceAll(v.Text, "$$", "$")
	return &plain
}

// A resolver writes out the references in the values of one task.
type resolver struct {
	stage *Stage
	at    place
	// gathering holds the axes that the list being built runs over.
	gathering []*axis
	// listed counts the lists around the current value.
	listed int
	// refs are the results that it has met.
	refs []*Ref
	// omitted, if set, tells the tasks that a run has left out.
	omitted func(*Task) bool
	// search is the task's, whose repeated tasks each trial leaves out for itself.
	search *Search
}

// scope returns the stage in whose graph the task's references are looked up.
func (t *Task) scope() *Stage { return cmp.Or(t.varied, t.Stage) }

func (t *Task) resolver() *resolver {
	r := &resolver{stage: t.scope(), search: t.Search, at: make(place, len(t.points))}
	for i, p := range t.points {
		r.at[t.Stage.axes[i]] = p
	}
	return r
}

// Resolve returns a key of the task's stage, such as "with", with every reference
// written out. A stage's result becomes a value.Result that is bound to a *Ref.
func (t *Task) Resolve(key string) *value.Value {
	return t.ResolveWithout(key, nil)
}

// ResolveWithout is Resolve for a task that is Wanted, and leaves omitted tasks out of lists.
func (t *Task) ResolveWithout(key string, omitted func(*Task) bool) *value.Value {
	r := t.resolver()
	r.omitted = omitted
	v, _ := r.key(key) // it succeeded when the task was made, and in Wanted
	return v
}

func (r *resolver) resolve(v *value.Value) (*value.Value, error) {
	switch {
	case v == nil:
		return nil, nil
	case v.IsReference():
		return r.reference(v)
	case len(v.Items) == 0:
		return unescape(v), nil
	case v.Kind == value.List:
		r.listed++
		defer func() { r.listed-- }()
	}
	out := *v
	out.Items = make([]*value.Value, 0, len(v.Items))
	for _, item := range v.Items {
		resolved, err := r.resolve(item)
		if errors.Is(err, errDropped) && v.Kind == value.List {
			continue
		} else if err != nil {
			return nil, err
		}
		out.Items = append(out.Items, resolved)
	}
	if len(out.Items) == 0 {
		return nil, errDropped
	}
	return &out, nil
}

func (r *resolver) reference(v *value.Value) (*value.Value, error) {
	g := r.stage.graph
	name, _ := split(v)
	// A whole parameter is not gathered: each reference inside it makes a list of its own.
	if len(r.gathering) == 0 && len(r.stage.gathered) > 0 && (g.params[name] == nil || name != v.Text[1:]) {
		for _, a := range r.stage.gathered {
			if slices.Contains(g.reaches[v.Text].axes, a) {
				r.gathering = append(r.gathering, a)
			}
		}
		if len(r.gathering) > 0 {
			return r.gather(v)
		}
	}
	if g.params[name] != nil && name == v.Text[1:] {
		return r.resolve(g.params[name])
	}
	target, fields, err := g.follow(v, r.at)
	if err != nil {
		return nil, err
	}
	if !target.IsReference() {
		return r.resolve(target)
	}
	name, _ = split(target)
	key, _ := r.at.key(g.stages[name].axes)
	ref := &Ref{Task: g.stages[name].byPoints[key], Field: fields}
	if ref.Task == nil || r.omitted != nil && !r.search.repeats(ref.Task) && r.omitted(ref.Task) {
		return nil, errDropped
	}
	if r.listed > 0 || len(r.gathering) > 0 || r.stage.IsReport() {
		for _, a := range r.gathering {
			ref.At = append(ref.At, r.at[a].on(a))
		}
		for _, label := range ref.Task.labels {
			if ref.At.Get(label.Axis) == nil {
				ref.At = append(ref.At, label)
			}
		}
		sorted(ref.At)
	}
	r.refs = append(r.refs, ref)
	return &value.Value{Kind: value.Result, Text: strings.Join(append([]string{"$" + name}, fields...), "."), Pos: v.Pos, Bound: ref}, nil
}

// gather returns what v stands for at each combination of the gathering axes.
func (r *resolver) gather(v *value.Value) (*value.Value, error) {
	defer func() { r.gathering = nil }()
	list := &value.Value{Kind: value.List, Pos: v.Pos, Bound: true}
	err := r.at.each(r.gathering, func() error {
		if r.stage.graph.excludes(r.at, nil) {
			return nil
		}
		item, err := r.reference(v)
		if err == nil {
			list.Items = append(list.Items, item)
		} else if errors.Is(err, errDropped) {
			return nil
		}
		return err
	})
	if err == nil && len(list.Items) == 0 {
		err = errDropped
	}
	return list, err
}

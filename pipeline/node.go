package pipeline

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/command"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// A node is a task as a run or a plan sees it.
type node struct {
	id         int
	experiment *experiment
	kind       *stage.Kind
	// A task of the plan has no child, and one that a stage has asked for by its kind has no task.
	// That of a trial has both.
	task  *graph.Task
	child *child

	needs, dependents []*node
	pending, depth    int
	outcome
}

// An outcome is what became of a node.
type outcome struct {
	status, reason string
	key, hash      string
	files          store.Manifest
	seconds        float64
	// failure names the task that failed first, with its error, and cause is that error alone.
	failure, cause string
	// basis is what a task that asked for this one comes to rest on.
	basis basis
}

// nodes links the tasks of a plan, each after those that it needs.
func (p *Plan) nodes() (all []*node, of map[*graph.Task]*node) {
	of = map[*graph.Task]*node{}
	for _, e := range p.experiments {
		for _, s := range e.stages {
			for _, t := range s.Tasks {
				n := &node{id: len(all) + 1, experiment: e, kind: cmp.Or(s.Kind, command.Kind), task: t, depth: s.Depth}
				for _, need := range t.Needs {
					n.after(of[need])
				}
				of[t], all = n, append(all, n)
			}
		}
	}
	return all, of
}

func (n *node) after(need *node) {
	n.needs, need.dependents = append(n.needs, need), append(need.dependents, n)
	n.pending++
}

// planned returns the task of the graph that n is, or that asked for it.
func (n *node) planned() *graph.Task {
	if n.task == nil {
		return n.child.parent.planned()
	}
	return n.task
}

// resources returns those that n's stage states, or else those of the task that asked for it.
func (n *node) resources() *graph.Resources {
	stated := n.planned().Stage.Settings.Resources
	if stated == nil && n.child != nil {
		return n.child.parent.resources()
	}
	return stated
}

// place returns the name of the node's stage, and its values on the axes.
func (n *node) place() (string, map[string]any) {
	if n.child == nil {
		return n.task.Stage.Name, n.task.At().Map()
	}
	name, at := n.child.parent.place()
	for part := range strings.FieldsSeq(n.child.label) {
		if axis, text, ok := strings.Cut(part, "="); ok {
			at[axis] = text
		} else {
			at["child"] = n.child.label
		}
	}
	if n.task == nil {
		return name + "/" + n.kind.Name, at
	}
	for _, axis := range n.task.Stage.Axes() {
		at[axis] = n.task.At().Get(axis)
	}
	return name + "/" + n.task.Stage.Name, at
}

func (n *node) public() *Task {
	t := &Task{ID: n.id, Experiment: n.experiment.name, Kind: n.kind.Name, Status: n.status, Reason: n.reason, Key: n.key, Result: n.hash, Seconds: n.seconds}
	t.Stage, t.At = n.place()
	for _, need := range n.needs {
		if need.status != omitted {
			t.Needs = append(t.Needs, need.id)
		}
	}
	return t
}

// source returns the node's result as an input.
func (n *node) source(files store.Files) bind.Source {
	if n.hash == "" {
		return bind.Source{Input: stage.Input{Failure: n.failure, Cause: n.cause}}
	}
	return bind.Source{Input: stage.Input{Dir: files.ResultDir(n.hash), Seconds: n.seconds}, Files: n.files}
}

// A cache finds the keys of nodes whose inputs are done, and their results if it has any.
type cache struct {
	*Plan
	store *store.Store
	of    map[*graph.Task]*node
}

func (c cache) bind(n *node) (*bind.Task, error) {
	locate := func(v *value.Value) bind.Source {
		switch bound := v.Bound.(type) {
		case *node:
			return bound.source(c.store.Files)
		case *graph.Ref:
			if bound.Repeated {
				return bind.Unmade(bound, nil)
			}
			source := c.nodeOf(n, bound.Task).source(c.store.Files)
			source.At, source.Field = bound.At, bound.Field
			if changed := n.experiment.changed[n.task.Stage]; changed != nil {
				source.Changed = changed(bound.Task)
			}
			return source
		}
		return v.Bound.(bind.Source)
	}
	if n.task == nil {
		return c.context.Bind(n.kind, n.child.with, value.Pos{}, locate)
	}
	context := c.context
	context.Omitted = func(t *graph.Task) bool { return c.nodeOf(n, t).status == omitted }
	wanted, err := context.Wanted(n.task, locate)
	if err != nil {
		return nil, err
	}
	if !wanted {
		return nil, errOmitted
	}
	return context.Planned(n.task, locate)
}

// omitted is the status of a task that when or unless has left out. Like an excluded one, it is
// neither counted nor recorded.
const omitted = "omitted"

var errOmitted = errors.New("the task is left out")

// forced reports whether --force names n's stage, one that it repeats, or one that asked for it.
func (c cache) forced(n *node) bool {
	if len(c.force) == 0 {
		return false
	}
	for asker := n; asker.child != nil; {
		asker = asker.child.parent
		if slices.Contains(c.force, asker.planned().Stage.Name) {
			return true
		}
	}
	return involves(n.planned(), c.force)
}

// lookup returns the stored task of a key with its verified files. If there is none that
// will do, the reason says why, unless the key is new.
func (c cache) lookup(key string) (found *store.Task, files store.Manifest, reason string, err error) {
	if found, err = c.store.Task(key); found == nil {
		return nil, nil, "", err
	}
	if reason = basisOf(found).outdated(c.runner); reason != "" {
		return nil, nil, reason, nil
	}
	if err := c.store.Pin(found.Result); err != nil {
		return nil, nil, "", err
	}
	files, damage := c.store.Verify(found.Result)
	if damage != nil {
		found, reason = nil, damage.Error()
	}
	return found, files, reason, nil
}

// fingerprint returns the code of "kind" or "kind choice" today, or "" if there is none.
func (r *Runner) fingerprint(name string) (code string) {
	kindName, choice, _ := strings.Cut(name, " ")
	kind := r.kind(kindName)
	if kindName == command.Kind.Name {
		kind = command.Kind
	}
	if kind == nil {
		return ""
	}
	if choice == "" {
		code, _ = r.code.Of(kind.Defaults, kind.Source)
	}
	for _, c := range kind.Choices {
		if c.Name == choice {
			code, _ = r.code.Of(c.Options, c.Source)
		}
	}
	return code
}

// why compares a new key's parts with those that the same task had last time.
func (c cache) why(n *node, record *store.Task) (string, error) {
	name, at := n.place()
	before, err := c.store.Previous(n.experiment.name, name, store.JSON(at))
	if before == nil {
		return "new", err
	}
	var reasons []string
	for _, change := range bind.Changes(before, record) {
		reasons = append(reasons, change.String())
	}
	if len(reasons) > 3 {
		reasons = append(reasons[:3], "and more")
	}
	return cmp.Or(strings.Join(reasons, "; "), "new"), nil
}

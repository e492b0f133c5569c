package schedule

import (
	"cmp"
	"strings"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/command"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/plan"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

// A node is a task as a run or a plan sees it.
type node struct {
	id         int
	experiment *plan.Experiment
	kind       *stage.Kind
	// A node of the plan has only task set, and one that a stage has asked for has only child.
	// A node of a search's trial has both.
	task  *graph.Task
	child *child

	needs, dependents []*node
	pending, depth    int
	// novel is set if the store is known never to have had a result at this node's place.
	novel bool
	// turn is set only in the stand-in for a node that has begun, and waits in the queue for a core.
	turn chan struct{}
	// standIn is set only in a node that never runs, and is the folder that a trial takes for a task's result.
	standIn *bind.Source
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
	// deps pass to the task that asked for this one.
	deps dynamicDeps
	// absent is set if the result was taken from a remote without its files.
	absent *absent
}

// nodesOf links the tasks of a plan, each after those that it needs.
func nodesOf(p *plan.Plan) (all []*node, of map[*graph.Task]*node) {
	of = map[*graph.Task]*node{}
	for _, e := range p.Experiments {
		for _, s := range e.Selected {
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
	t := &Task{ID: n.id, Experiment: n.experiment.Name, Kind: n.kind.Name, Status: n.status, Reason: n.reason, Key: n.key, Result: n.hash, Seconds: n.seconds}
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
	if n.standIn != nil {
		return *n.standIn
	}
	if n.hash == "" {
		return bind.Source{Input: stage.Input{Failure: n.failure, Cause: n.cause}}
	}
	source := bind.Source{Input: stage.Input{Dir: files.ResultDir(n.hash), Seconds: n.seconds}, Files: n.files}
	if n.absent != nil {
		source.Held = n.absent.outline.Values
	}
	return source
}

package schedule

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// maxNesting bounds tasks that ask for tasks that ask for tasks.
const maxNesting = 20

// childDepth is added to the depth of a requested task, so that it starts before any of the plan.
const childDepth = 1 << 20

// A child is a task that a running task asked for.
type child struct {
	parent *node
	ctx    context.Context
	label  string
	quiet  bool
	// A child has either options, or a task of the graph and the trial that it is part of.
	with  *value.Value
	trial trial
	ended func()
}

// A requestBatch turns requests into nodes, each after those that it needs.
type requestBatch struct {
	// input returns what a stage.Input in a request stands for.
	input func(stage.Input) (bind.Source, error)
	nodes []*node
	of    map[*stage.Request]*node

	// parent is the task that asks. The trials are held by label.
	parent *node
	asker  *bind.Task
	cache  cache
	trials map[string]trial
}

func (f *requestBatch) add(request *stage.Request) (*node, error) {
	if n, seen := f.of[request]; seen && n == nil {
		return nil, bind.ErrCycle
	} else if seen {
		return n, nil
	}
	if request.Params != nil {
		n, err := f.repeat(request)
		f.of[request] = n
		return n, err
	}
	f.of[request] = nil
	n := &node{child: &child{label: request.Label, quiet: request.Quiet}}
	var err error
	n.kind, n.child.with, err = f.asker.Requested(request, value.Pos{}, f.input, func(request *stage.Request) (any, error) {
		need, err := f.add(request)
		if err == nil {
			n.after(need)
		}
		return need, err
	})
	f.of[request], f.nodes = n, append(f.nodes, n)
	return n, err
}

func (h *host) input(in stage.Input) (bind.Source, error) {
	switch {
	case in.Failure != "":
		return bind.Source{Input: in}, nil
	case !h.offers(in.Dir):
		return bind.Source{}, errors.New("a requested task may take only the inputs of the task that asks, and the results of earlier requests")
	}
	files, err := store.Scan(in.Dir)
	return bind.Source{Input: in, Files: files}, err
}

// Request queues child tasks ahead of all others, and waits for them.
func (h *host) Request(ctx context.Context, requests ...*stage.Request) ([]stage.Input, error) {
	for nesting, n := 0, h.node; n.child != nil; nesting, n = nesting+1, n.child.parent {
		if nesting == maxNesting {
			return nil, fmt.Errorf("requests are nested more deeply than the limit of %d", maxNesting)
		}
	}
	f := requestBatch{input: h.input, of: map[*stage.Request]*node{}, parent: h.node, asker: h.bound, cache: h.cache, trials: map[string]trial{}}
	for _, request := range requests {
		if _, err := f.add(request); err != nil {
			return nil, err
		}
	}
	if len(f.nodes) == 0 || ctx.Err() != nil {
		return nil, ctx.Err()
	}
	var left atomic.Int64
	left.Store(int64(len(f.nodes)))
	done := make(chan struct{})
	for _, n := range f.nodes {
		n.experiment, n.depth, n.child.parent, n.child.ctx = h.node.experiment, h.node.depth+childDepth, h.node, ctx
		for _, need := range n.needs {
			n.depth = max(n.depth, need.depth+1)
		}
		n.child.ended = func() {
			if left.Add(-1) == 0 {
				close(done)
			}
		}
		h.running.mu.Lock()
		h.lastID++
		n.id = h.lastID
		h.running.mu.Unlock()
		h.emit(Event{Type: Queued, Task: n.public(), Total: 1})
	}
	h.running.queue.add(f.nodes)
	h.Idle(1, func() {
		select {
		case <-done:
		case <-ctx.Done():
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for _, n := range f.nodes {
		h.addDeps(n.deps)
	}
	asked := make([]*node, len(requests))
	for i, request := range requests {
		asked[i] = f.of[request]
	}
	if err := h.materialise(h.node, h.slot, asked...); err != nil {
		return nil, err
	}
	results := make([]stage.Input, len(requests))
	for i, request := range requests {
		results[i] = f.of[request].source(h.store.Files).Input
		if f.of[request].status == omitted {
			results[i].Failure, results[i].Cause = errOmitted.Error(), errOmitted.Error()
		}
		if err := h.addBehind(&results[i], f.of[request]); err != nil {
			return nil, err
		}
		results[i].Seconds, h.offered[results[i].Dir] = 0, true
	}
	return results, nil
}

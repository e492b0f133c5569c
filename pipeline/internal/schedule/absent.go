package schedule

import (
	"container/heap"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/remote"
	"runexp/pipeline/internal/store"
)

// A task that a remote supplies is cached as soon as its record is here, since the record is enough to make
// the keys of the tasks after it. Its files are absent until a task that must be computed needs them.
// So a table whose tasks are all on the remote is printed without fetching any fitted model.
//
// If the files then cannot be fetched, the task is computed after all. It will almost always give the same
// bytes. If it does not, or fails, the keys that were made from its record are of a result that nobody has. The
// run then starts again and takes no more results without their files, so it never mixes the two.
type absent struct {
	outline store.Outline
	// node is the one that took the record. Others of the same key share this absent with it.
	node *node
	once sync.Once
	err  error
}

// A lostResult stops a run, which then starts again.
type lostResult struct{ label, problem string }

func (l *lostResult) Error() string {
	return fmt.Sprintf("the result of %s could not be fetched, and here it %s", l.label, l.problem)
}

// inputsOf returns the nodes whose folders a bound task is given. It may take only a plain value from the others.
func (c cache) inputsOf(n *node, bound *bind.Task) []*node {
	if !slices.ContainsFunc(n.needs, func(need *node) bool { return need.absent != nil }) {
		return nil
	}
	given := map[string]bool{}
	for _, in := range bound.Inputs {
		hash, _, _ := strings.Cut(strings.TrimPrefix(in.Dir, c.store.Path("results")+string(filepath.Separator)), string(filepath.Separator))
		given[hash] = true
	}
	return slices.DeleteFunc(slices.Clone(n.needs), func(need *node) bool { return need.absent == nil || !given[need.hash] })
}

// materialise makes sure that the results of some nodes have their folders, for a node that holds a core.
func (r *running) materialise(n *node, core *slot, nodes ...*node) (err error) {
	if !slices.ContainsFunc(nodes, func(other *node) bool { return other.absent != nil }) {
		return nil
	}
	core.away(n, func() {
		var group errgroup.Group
		group.SetLimit(remote.Parallel)
		for _, other := range nodes {
			if a := other.absent; a != nil {
				group.Go(func() error {
					// Under the run's own context, since other tasks may be waiting for it too.
					a.once.Do(func() {
						if a.err = r.fetch(core.ctx, a.outline); a.err != nil && core.ctx.Err() == nil {
							a.err = r.remake(core.ctx, a.node)
						}
					})
					return a.err
				})
			}
		}
		err = group.Wait()
	})
	return err
}

// remake computes a task that has already ended as cached. Others are reading its node, so a twin does the work.
func (r *running) remake(ctx context.Context, n *node) error {
	twin := &node{id: n.id, experiment: n.experiment, kind: n.kind, task: n.task, child: n.child, needs: n.needs, depth: n.depth}
	twin.key, twin.reason = n.key, "its files could not be fetched"
	if r.options.Remote == nil {
		twin.reason = remote.ErrNoRemote.Error()
	}
	core := &slot{queue: r.queue, ctx: ctx}
	defer core.hold(0, true)
	core.away(twin, func() {})
	bound, err := r.bind(twin)
	var record *store.Task
	if err == nil {
		record, err = bound.Record()
	}
	if err == nil {
		err = r.compute(ctx, twin, bound, record, core)
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil:
		return r.fatal(&lostResult{n.public().Label(), "failed"})
	case twin.hash != n.hash:
		return r.fatal(&lostResult{n.public().Label(), "gave other bytes"})
	}
	r.emit(Event{Type: Queued, Task: twin.public(), Total: 1})
	r.end(twin, nil)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.run.Counts.Add(Cached, -1)
	return nil
}

// startAgain forgets what the run has done so far, all but the results in the store, and returns new nodes.
func (r *running) startAgain() (all []*node, err error) {
	all, r.of = nodesOf(r.Plan)
	r.eager, r.lastID, r.flights, r.unsaved = true, len(all), map[string]*flight{}, nil
	r.run.Counts, r.run.Reports = Counts{}, nil
	r.queue = newQueue(r.queue.size)
	if r.options.Share != nil {
		r.options.Share(r.queue.cores)
	}
	return all, r.store.Restart(r.run.ID)
}

// away calls wait without holding a core. Unlike Idle, it then takes one in the node's turn, so
// that the deepest tasks still go first when very many have been waiting for the remote.
func (s *slot) away(n *node, wait func()) {
	s.hold(0, false)
	wait()
	turn := make(chan struct{})
	s.queue.change(func() { heap.Push(&s.queue.ready, &node{id: n.id, depth: n.depth, turn: turn}) })
	select {
	case <-turn:
		s.hold(1, false)
	case <-s.ctx.Done():
	}
}

package schedule

import (
	"context"
	"reflect"
)

// A flight is the computation of one key within a run, as in the package singleflight. The first
// node with that key leads it, and later ones take its outcome.
type flight struct {
	done chan struct{}
	node *node
}

// joinFlight waits for the leader of n's key, and returns it. If there is none, n becomes the leader,
// and must call finish once it has its outcome.
func (r *running) joinFlight(ctx context.Context, n *node, core *slot) (leader *node, finish func()) {
	var passed *flight
	for ctx.Err() == nil {
		r.mu.Lock()
		f := r.flights[n.key]
		if f == nil || f == passed {
			f = &flight{make(chan struct{}), n}
			r.flights[n.key] = f
		}
		r.mu.Unlock()
		if f.node == n {
			return nil, func() {
				r.mu.Lock()
				defer r.mu.Unlock()
				if n.status == Skipped {
					delete(r.flights, n.key)
				} else if n.child != nil {
					// A run may have a million children, so of each it keeps only what a follower reads.
					r.flights[n.key] = &flight{f.done, &node{task: n.planned(), outcome: n.outcome}}
				}
				close(f.done)
			}
		}
		select {
		case <-f.done:
		default:
			core.Idle(1, func() { <-f.done })
		}
		// A result that the leader took from the store will not do for a forced node.
		if f.node.status != Skipped && (f.node.status != Cached || !r.forced(n)) && !n.worthRetrying(f.node) {
			return f.node, nil
		}
		passed = f
	}
	return nil, func() {}
}

// worthRetrying reports whether n should run although another node of its key has failed. That is so
// if the machine may have caused the failure, and n has another timeout, retries or resources.
func (n *node) worthRetrying(other *node) bool {
	ours, theirs := n.planned().Stage.Settings, other.planned().Stage.Settings
	same := ours.Timeout == theirs.Timeout && ours.Retries == theirs.Retries && reflect.DeepEqual(ours.Resources, theirs.Resources)
	return other.status == Failed && other.deps[provisional] != "" && !same
}

func (r *running) follow(n, leader *node) {
	n.outcome = leader.outcome
	switch n.status {
	case Ran:
		n.status, n.reason = Cached, ""
	case Failed:
		n.fail(n.reason) // under its own name, since which of them led is a matter of timing
	}
	r.end(n, nil)
}

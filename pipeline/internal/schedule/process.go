package schedule

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/job"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
)

// process gives a node, whose inputs have ended, its outcome.
func (r *running) process(ctx context.Context, n *node, core *slot) {
	if n.child != nil {
		ctx = n.child.ctx
		defer n.child.ended()
	}
	if key := n.experiment.Keys[n.task]; key != "" && !r.forced(n) {
		// A miss or an error is met again below.
		if found, files, _, _ := r.lookup(key); found != nil {
			r.reuse(n, found, files)
			r.end(n, nil)
			return
		}
	}
	bound, err := r.bind(n)
	if errors.Is(err, errOmitted) {
		n.status = omitted
		r.emit(Event{Type: Queued, Task: n.public(), Total: -1})
		return
	}
	if i := slices.IndexFunc(n.needs, func(need *node) bool { return need.hash == "" && need.status != omitted }); i >= 0 && (errors.Is(err, bind.ErrFailedInput) || !n.survives(bound)) {
		n.status, n.failure, n.cause = Skipped, n.needs[i].failure, n.needs[i].cause
		n.reason = n.failure
		r.end(n, nil)
		return
	}
	if bound != nil {
		n.deps = maps.Clone(bound.Code)
	}
	if err != nil && bound != nil && !bound.Unread {
		err = &job.Fault{Err: err}
	}
	var record *store.Task
	if err == nil {
		record, err = bound.Record()
	}
	if err == nil {
		n.key = record.Key
		leader, finish := r.joinFlight(ctx, n, core)
		if leader != nil {
			// An error means that the run is stopping.
			if n.published() && r.materialise(n, core, leader) != nil {
				return
			}
			r.follow(n, leader)
			return
		}
		defer finish()
		err = r.obtain(ctx, n, bound, record, core)
	}
	switch {
	case err == nil:
	case ctx.Err() != nil:
		n.status, n.reason, n.failure, n.cause = Skipped, "interrupted", "interrupted", "interrupted"
	case store.DiskFull(err):
		r.stop(r.store.Explain(err))
		fallthrough
	default:
		n.fail(err.Error())
		// A search keeps the cause in its result, and no key covers a place in a file.
		if mistake, ok := errors.AsType[*value.Mistake](err); ok && n.child != nil {
			n.cause = mistake.Message
		}
		if !job.IsFault(err) {
			n.deps = dynamicDeps{provisional: n.failure}
		}
	}
	r.end(n, err)
}

func (n *node) fail(reason string) {
	n.cause, _, _ = strings.Cut(reason, "\n")
	n.status, n.reason, n.failure = Failed, reason, n.public().Label()+" failed: "+n.cause
}

// survives reports whether a node can run although one of the tasks before it failed.
func (n *node) survives(bound *bind.Task) bool {
	if bound == nil {
		return false
	}
	failed, failures := 0, map[string]bool{}
	for _, in := range bound.Inputs {
		if in.Failure != "" {
			failed, failures[in.Failure] = failed+1, true
		}
	}
	// Where one failure has taken every candidate away, the task could only repeat it for each of them.
	nothingLeft := failed > 1 && failed == len(bound.Inputs) && len(failures) == 1 && n.kind.Report == ""
	return failed > 0 && !nothingLeft
}

// obtain finds a node's result in the store or computes it, once among all processes.
func (r *running) obtain(ctx context.Context, n *node, bound *bind.Task, record *store.Task, core *slot) error {
	var release func()
	asked := r.forced(n)
	for pause := 10 * time.Millisecond; ctx.Err() == nil; pause = min(pause*3/2, 500*time.Millisecond) {
		found, files, reason, err := r.lookup(n.key)
		switch {
		case err != nil:
			return r.fatal(err)
		case r.forced(n):
			reason = "forced"
		case found != nil:
			r.reuse(n, found, files)
			return nil
		case !asked:
			asked = true
			if taken, err := r.take(ctx, n, core); taken || err != nil {
				return err
			}
		}
		if release != nil {
			n.reason = reason
			return r.compute(ctx, n, bound, record, core)
		}
		// Once claimed, look again: another process may just have finished it.
		if release, err = r.store.Claim(n.key); err != nil {
			return r.fatal(err)
		} else if release != nil {
			defer release()
			continue
		}
		core.Idle(1, func() {
			select {
			case <-time.After(pause):
			case <-ctx.Done():
			}
		})
	}
	return ctx.Err()
}

// fatal stops the run, since nothing can be kept without the store.
func (r *running) fatal(err error) error {
	if err != nil {
		r.stop(err)
	}
	return err
}

func (r *running) reuse(n *node, found *store.Task, files store.Manifest) {
	n.outcome = outcome{status: Cached, key: found.Key, hash: found.Result, files: files, seconds: found.Seconds, deps: n.deps.with(dynamicDepsOf(found))}
	var warnings []string
	_ = json.Unmarshal([]byte(found.Warnings), &warnings) // we wrote it
	for _, message := range warnings {
		r.warn(n, message)
	}
}

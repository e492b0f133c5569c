package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/job"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// A flight is the first node of a run to have some key. Later ones take its outcome.
type flight struct {
	done chan struct{}
	node *node
}

// process gives a node, whose inputs have ended, its outcome.
func (r *running) process(ctx context.Context, n *node, core *slot) {
	if n.child != nil {
		ctx = n.child.ctx
		defer n.child.ended()
	}
	if key := n.experiment.keys[n.task]; key != "" && !r.forced(n) {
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
		n.basis = maps.Clone(bound.Code)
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
		leader, land := r.board(ctx, n, core)
		if leader != nil {
			r.follow(n, leader)
			return
		}
		defer land()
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
			n.basis = basis{provisional: n.failure}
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
	for _, in := range bound.Inputs {
		if in.Failure != "" {
			return true
		}
	}
	return false
}

// board waits for the node that already has n's key, or else makes n that node until land.
func (r *running) board(ctx context.Context, n *node, core *slot) (leader *node, land func()) {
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
				if n.status == Skipped {
					r.mu.Lock()
					delete(r.flights, n.key)
					r.mu.Unlock()
				}
				close(f.done)
			}
		}
		select {
		case <-f.done:
		default:
			core.Idle(1, func() { <-f.done })
		}
		if f.node.status != Skipped && !n.mayOutdo(f.node) {
			return f.node, nil
		}
		passed = f
	}
	return nil, func() {}
}

// mayOutdo reports whether n may succeed where a node of the same key met a limit, as it has other limits.
func (n *node) mayOutdo(other *node) bool {
	ours, theirs := n.planned().Stage.Settings, other.planned().Stage.Settings
	same := ours.Timeout == theirs.Timeout && ours.Retries == theirs.Retries && reflect.DeepEqual(ours.Resources, theirs.Resources)
	return other.status == Failed && other.basis[provisional] != "" && !same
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

// obtain finds a node's result in the store or computes it, once among all processes.
func (r *running) obtain(ctx context.Context, n *node, bound *bind.Task, record *store.Task, core *slot) error {
	var release func()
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
	n.outcome = outcome{status: Cached, key: found.Key, hash: found.Result, files: files, seconds: found.Seconds, basis: n.basis.with(basisOf(found))}
	var warnings []string
	_ = json.Unmarshal([]byte(found.Warnings), &warnings) // we wrote it
	for _, message := range warnings {
		r.warn(n, message)
	}
}

func (r *running) compute(ctx context.Context, n *node, bound *bind.Task, record *store.Task, core *slot) (err error) {
	if n.reason == "" {
		if n.reason, err = r.why(n, record); err != nil {
			return r.fatal(err)
		}
	}
	h := &host{running: r, slot: core, node: n, task: n.public()}
	h.offer(bound)
	j := &job.Job{
		Key: n.key, Label: h.task.Label(), Kind: n.kind, Stage: bound.Stage, Code: bound.Code,
		With: bound.With, Inputs: bound.Inputs, Files: bound.Files, Values: bound.Values,
		Contents: bound.Contents, Hashes: r.context.Files, Forced: r.forced(n), Inherited: n.resources(),
	}
	if n.task != nil {
		j.Settings = n.task.Stage.Settings
	}
	if j.Needs, err = needsOf(bound.Stage); err != nil {
		return err
	}
	r.emit(Event{Type: Started, Task: h.task})
	result, err := r.executor.Execute(ctx, j, h)
	if err == nil && result.Doubt != "" {
		h.rest(basis{provisional: result.Doubt})
	}
	rested := h.rested()
	n.basis = n.basis.with(rested)
	if err != nil {
		return err
	}
	if err := r.sameFiles(bound, result); err != nil {
		return err
	}
	record.Result, record.Bytes, record.Seconds = result.Files.Hash(), result.Files.Size(), result.Seconds
	record.Warnings, record.Children = store.JSON(append([]string{}, result.Warnings...)), store.JSON(rested)
	record.Run, record.Computed = r.run.ID, store.Timestamp(time.Now())
	record.Version, record.Machine = r.options.Version, cmp.Or(result.Machine, r.options.Machine)
	var scores []stage.Scores
	if result.Files.File(stage.MetricsFile) != nil {
		if scores, err = stage.ReadMetrics(r.store.ResultDir(record.Result)); err != nil {
			return err
		}
	}
	if err := r.store.Record(record, scores); err != nil {
		return r.fatal(err)
	}
	n.status, n.hash, n.files, n.seconds = Ran, record.Result, result.Files, result.Seconds
	if cause := rested[provisional]; cause != "" {
		h.Notice("its result is not cached, and the next run will try again, because " + cause)
	}
	return nil
}

// sameFiles adds to the executor's watch on a task's files. A node may learn of an edit only a minute later.
func (r *running) sameFiles(bound *bind.Task, result *job.Outcome) error {
	for _, file := range bound.Files {
		if result.Machine == "" {
			break
		}
		if err := r.context.Files.Unchanged(file); err != nil {
			return err
		}
	}
	return bound.SameMatches()
}

func needsOf(s stage.Stage) (needs stage.Needs, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v", p)
		}
	}()
	if sizer, ok := s.(stage.Sizer); ok {
		return sizer.Needs()
	}
	return needs, nil
}

package schedule

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/job"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

func (r *running) compute(ctx context.Context, n *node, bound *bind.Task, record *store.Task, core *slot) (err error) {
	if n.reason == "" {
		if n.reason, err = r.why(n, record); err != nil {
			return r.fatal(err)
		}
	}
	if err := r.materialise(n, core, r.inputsOf(n, bound)...); err != nil {
		return err
	}
	h := &host{running: r, slot: core, node: n, task: n.public()}
	h.offer(bound)
	j := &job.Job{
		Key: n.key, Label: h.task.Label(), Kind: n.kind, Stage: bound.Stage, Code: bound.Code,
		With: bound.With, Inputs: bound.Inputs, Files: bound.Files, Values: bound.Values,
		Contents: bound.Contents, Hashes: r.Context.Files, Forced: r.forced(n), Inherited: n.resources(),
	}
	if n.task != nil {
		j.Settings = n.task.Stage.Settings
	}
	if j.Needs, err = needsOf(bound.Stage); err != nil {
		return err
	}
	r.started(h.task)
	result, err := r.executor.Execute(ctx, j, h)
	if err == nil && result.Doubt != "" {
		h.addDeps(dynamicDeps{provisional: result.Doubt})
	}
	foundDeps := h.foundDeps()
	n.deps = n.deps.with(foundDeps)
	if err != nil {
		return err
	}
	if err := r.sameFiles(bound, result); err != nil {
		return err
	}
	record.Result, record.Bytes, record.Seconds = result.Files.Hash(), result.Files.Size(), result.Seconds
	record.Warnings, record.Children = store.JSON(append([]string{}, result.Warnings...)), store.JSON(foundDeps)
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
	r.send(record, result.Files)
	n.status, n.hash, n.files, n.seconds = Ran, record.Result, result.Files, result.Seconds
	if cause := foundDeps[provisional]; cause != "" {
		h.Notice("its result is not cached, and the next run will try again, because " + cause)
	}
	return nil
}

// sameFiles fails if a task's files, or the matches of its patterns, changed while it ran. A cluster's
// node may see an edit only a minute later, so the files of a remote task are checked here again.
func (r *running) sameFiles(bound *bind.Task, result *job.Outcome) error {
	for _, file := range bound.Files {
		if result.Machine == "" {
			break
		}
		if err := r.Context.Files.Unchanged(file); err != nil {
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

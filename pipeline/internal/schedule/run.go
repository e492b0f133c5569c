package schedule

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"runexp/pipeline/internal/job"
	"runexp/pipeline/internal/plan"
	"runexp/pipeline/internal/remote"
	"runexp/pipeline/internal/store"
)

// Options say where and how a plan is run.
type Options struct {
	// Dir is the store.
	Dir string
	// Jobs is the number of cores to use. Zero is all of them.
	Jobs int
	// Cluster, if set, computes all but the cheap tasks.
	Cluster *Cluster
	// Share, if set, is given the run's cores, so that tasks can borrow the idle ones.
	Share func(cores *semaphore.Weighted)
	// Observe, if set, is told of each Event, one at a time.
	Observe func(Event)
	// Remote, if set, supplies the results that the store lacks. With Push, each result is also sent there as it is made.
	Remote *remote.Remote
	Push   bool
	// Command, Version and Machine are recorded with the run.
	Command, Version, Machine string
}

// An Event is news of a task.
type Event struct {
	Type EventType
	Task *Task
	// Message is a warning, why a task that has not Progressed waits, or the end of the log of a task that failed. Log is its path,
	// which a task that has Started has too.
	Message, Log string
	// Done and Total measure progress. For Queued, Total counts the tasks added to Task's stage.
	Done, Total int
	// Quiet marks the end of a trial whose search itself says what went wrong.
	Quiet bool
}

// EventType says what an Event is about.
type EventType int

// A task that is computed is Started. Every task that is Queued is Ended, unless the run is stopped.
const (
	Queued EventType = iota
	Started
	Progressed
	Warned
	Ended
)

// flushInterval bounds how much of its history a run loses if it is killed.
const flushInterval = 2 * time.Second

// flushBatch is the number of ended tasks that are saved without waiting for flushInterval.
const flushBatch = 200

// A running plan is one run in progress.
type running struct {
	cache
	remoteState
	options  Options
	executor job.Executor
	queue    *queue
	begun    store.BegunFile
	stop     context.CancelCauseFunc

	mu      sync.Mutex
	run     *Run
	lastID  int
	flights map[string]*flight
	unsaved []store.RunTask
	// batchFull has the history saved early, beside the tasks and not after them.
	batchFull chan struct{}
}

// Execute computes every task that is not cached. A task that fails is counted, and is no error.
// If ctx ends, what had finished is kept, and the Run comes with the context's error.
func Execute(ctx context.Context, p *plan.Plan, options Options) (*Run, error) {
	memory, err := job.Memory()
	if err != nil {
		return nil, err
	}
	s, err := store.Open(options.Dir, true)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	start := time.Now()
	all, of := nodesOf(p)
	r := &running{cache: cache{Plan: p, store: s, of: of}, options: options, lastID: len(all), flights: map[string]*flight{}, batchFull: make(chan struct{}, 1)}
	record, err := r.begin(start)
	if err != nil {
		return nil, err
	}
	r.begun = s.OpenBegun(record.ID)
	defer r.begun.Remove()
	for _, e := range r.Experiments {
		for _, selected := range e.Selected {
			r.begun.Add(store.Begun{Experiment: e.Name, Stage: selected.Name, Total: len(selected.Tasks)})
		}
	}
	if err := r.recordWorkplaces(ctx); err != nil {
		return nil, err
	}
	for _, message := range s.Warnings {
		r.notice("", message)
	}
	r.executor = job.NewLocal(s.Files, s.Scratch(record.ID), memory)
	r.queue = newQueue(cmp.Or(options.Jobs, runtime.GOMAXPROCS(0)))
	if options.Share != nil {
		options.Share(r.queue.cores)
	}
	leave, err := options.Cluster.join(r)
	if err == nil {
		all, err = r.driveWithRemote(ctx, all)
		leave()
	}
	if err == nil {
		err = s.Explain(r.publish(all))
	}
	switch {
	case ctx.Err() != nil:
		record.Status = "interrupted"
	case err != nil || r.run.Counts.Failed > 0:
		record.Status = "failed"
	default:
		record.Status = "done"
	}
	record.Seconds = time.Since(start).Seconds()
	r.run.Status, r.run.Seconds = record.Status, record.Seconds
	slices.SortFunc(r.run.Reports, func(a, b Task) int { return cmp.Compare(a.ID, b.ID) })
	return r.run, cmp.Or(err, r.flush(), s.End(record))
}

func (r *running) begin(start time.Time) (*store.Run, error) {
	o := r.options
	record := &store.Run{Started: store.Timestamp(start), Command: o.Command, Version: o.Version, Machine: o.Machine}
	r.run = &Run{Started: record.Started, Command: o.Command, Version: o.Version, Machine: o.Machine}
	var experiments []store.Experiment
	for _, e := range r.Experiments {
		text, err := e.YAML()
		if err != nil {
			return nil, err
		}
		experiments = append(experiments, store.Experiment{Name: e.Name, Title: e.Document.Title(), YAML: string(text), Dir: e.Document.Dir(), Files: store.JSON(e.Files)})
		r.run.Experiments = append(r.run.Experiments, Experiment{Name: e.Name, Title: e.Document.Title(), YAML: string(text)})
	}
	err := r.store.Begin(record, experiments)
	if err == nil {
		err = r.store.NoteStart(record.ID, start)
	}
	r.run.ID = record.ID
	return record, err
}

// drive runs the nodes to the end, or until ctx ends or the store fails.
func (r *running) drive(ctx context.Context, all []*node) error {
	ctx, r.stop = context.WithCancelCause(ctx)
	defer r.stop(nil)
	for _, e := range r.Experiments {
		for _, s := range e.Selected {
			r.emit(Event{Type: Queued, Task: &Task{Experiment: e.Name, Stage: s.Name}, Total: len(s.Tasks)})
		}
	}
	for _, e := range r.Experiments {
		// A forced task gets a new record, which must not be hidden by the old one.
		if len(r.Force) > 0 {
			break
		}
		if err := r.store.Prefetch(slices.Collect(maps.Values(e.Keys))); err != nil {
			return err
		}
	}
	var saver sync.WaitGroup
	finished := make(chan struct{})
	saver.Go(func() {
		for {
			select {
			case <-finished:
				return
			case <-time.After(flushInterval):
			case <-r.batchFull:
			}
			if err := r.flush(); err != nil {
				r.stop(err)
			}
		}
	})
	r.queue.add(all)
	r.queue.serve(ctx, func(n *node, core *slot) { r.process(ctx, n, core) })
	close(finished)
	saver.Wait()
	for _, n := range all {
		if n.status == "" {
			r.run.Counts.Add(Skipped, 1)
		}
	}
	return context.Cause(ctx)
}

func (r *running) emit(e Event) {
	if r.options.Observe != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.options.Observe(e)
	}
}

// started tells the user, and any process that follows the task's log.
func (r *running) started(t *Task) {
	r.begun.Add(store.Begun{Experiment: t.Experiment, Stage: t.Stage, ID: t.ID, At: t.At, Kind: t.Kind, Key: t.Key, Time: time.Now()})
	r.emit(Event{Type: Started, Task: t, Log: job.LogPath(r.store.Files, t.Key)})
}

// end records a node's outcome.
func (r *running) end(n *node, failure error) {
	t := n.public()
	row := store.RunTask{
		ID: t.ID, Experiment: t.Experiment, Stage: t.Stage, At: store.JSON(t.At), Kind: t.Kind,
		Needs: store.JSON(append([]int{}, t.Needs...)), Status: t.Status, Reason: t.Reason, Key: t.Key, Result: t.Result, Seconds: t.Seconds,
	}
	if name := n.kind.Report + ".json"; n.kind.Report != "" && n.child == nil && n.files.File(name) != nil {
		var err error
		if t.Report, err = n.source(r.store.Files).Read(name); err != nil {
			r.stop(r.store.Explain(err))
		}
		row.Report = new(string(t.Report))
	}
	e := Event{Type: Ended, Task: t, Quiet: n.child != nil && n.child.quiet && n.task == nil}
	if logged, ok := errors.AsType[*job.Failure](failure); ok {
		e.Message, e.Log = logged.Tail, logged.Log
	}
	r.emit(e)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unsaved = append(r.unsaved, row)
	if len(r.unsaved) == flushBatch {
		select {
		case r.batchFull <- struct{}{}:
		default:
		}
	}
	// The task that asked for a child decides what its failure means.
	if n.child != nil && t.Status == Failed {
		r.run.Counts.Add(Ran, 1)
	} else {
		r.run.Counts.Add(t.Status, 1)
	}
	if t.Report != nil {
		r.run.Reports = append(r.run.Reports, *t)
	}
}

func (r *running) flush() error {
	r.mu.Lock()
	rows := r.unsaved
	r.unsaved = nil
	r.mu.Unlock()
	return r.store.Add(r.run.ID, rows)
}

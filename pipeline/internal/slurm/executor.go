package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"runexp/pipeline/internal/job"
	"runexp/pipeline/internal/store"
)

// A Run is what an Executor needs to know of the run that it serves.
type Run struct {
	ID    int64
	Files store.Files
	// Alive reports whether another process is carrying out a run.
	Alive func(run int64) bool
	// Worker holds the arguments that make this program a worker. The folder and the job's ID follow.
	Worker []string
}

// An Executor sends every job to the cluster. Close it after the last Execute has returned.
type Executor struct {
	site Site
	run  Run

	mu       sync.Mutex
	arrivals []*task

	stop, abandon context.CancelFunc
	stopped       chan struct{}

	// The rest belongs to the goroutine of watch.
	pools  []*pool
	limits *limits
	// polled is the time of the last poll. failingSince is when polls began to fail, or zero.
	polled, failingSince time.Time
	// pollSoon is set when tasks wait in a pool that has no job.
	pollSoon bool
	// Until fullUntil, Slurm is taken to accept no more than ceiling jobs of ours.
	ceiling   int
	fullUntil time.Time
}

// A task is a job.Job that Execute is waiting for.
type task struct {
	*job.Job
	ctx    context.Context
	host   job.Host
	answer chan answer

	// queued is when it entered its pool, and missed when its order or its receipt was first missing there.
	queued, missed time.Time
	// retries counts by cause, and lastFailure is the error of the last one.
	retries     map[cause]int
	lastFailure *job.Failure
}

type answer struct {
	outcome *job.Outcome
	err     error
}

// Start returns an Executor, which calls Slurm only once it has a task.
func Start(site Site, run Run) (*Executor, error) {
	if strings.ContainsAny(run.Files.Dir, "\\\n") {
		return nil, fmt.Errorf("the store's path %q holds a backslash or a line break, so Slurm cannot write logs there; choose another --dir", run.Files.Dir)
	}
	e := &Executor{site: site, run: run, stopped: make(chan struct{})}
	calls, abandon := context.WithCancel(context.Background())
	watching, stop := context.WithCancel(calls)
	e.stop, e.abandon = stop, abandon
	go e.watch(watching, calls)
	return e, nil
}

// Execute waits, without a core, until the cluster has computed a job or failed to.
func (e *Executor) Execute(ctx context.Context, j *job.Job, host job.Host) (*job.Outcome, error) {
	t := &task{Job: j, ctx: ctx, host: host, answer: make(chan answer, 1), retries: map[cause]int{}}
	e.mu.Lock()
	e.arrivals = append(e.arrivals, t)
	e.mu.Unlock()
	var a answer
	host.Idle(1, func() {
		select {
		case a = <-t.answer:
		case <-ctx.Done():
			a.err = context.Cause(ctx)
		}
	})
	return a.outcome, a.err
}

func (e *Executor) watch(watching, calls context.Context) {
	defer close(e.stopped)
	for pause(watching, e.site.tick()); watching.Err() == nil; pause(watching, e.site.tick()) {
		e.admit()
		for _, p := range e.pools {
			e.collect(p)
		}
		if since := time.Since(e.polled); since >= e.site.Poll || e.pollSoon && e.failingSince.IsZero() && since >= e.site.Poll/5 {
			e.poll(calls)
		}
	}
}

// admit puts each new task in a pool, unless a run that died has left it in one.
func (e *Executor) admit() {
	e.mu.Lock()
	arrivals := e.arrivals
	e.arrivals = nil
	e.mu.Unlock()
	if len(arrivals) == 0 {
		return
	}
	orphans, err := e.orphans()
	for _, t := range arrivals {
		switch {
		case err != nil:
			t.answer <- answer{err: err}
		case t.ctx.Err() == nil && !e.adopt(t, orphans):
			e.place(t, e.site.requestFor(t.Job))
		}
	}
}

// place writes a task's order to this run's pool for a request.
func (e *Executor) place(t *task, r request) {
	p, err := e.poolFor(r)
	var o *order
	if err == nil {
		o, err = orderOf(t.Job)
	}
	if err == nil {
		err = write(p.path(todo, t.Key), o)
	}
	if err != nil {
		t.answer <- answer{err: err}
		return
	}
	p.add(t)
	e.pollSoon = e.pollSoon || len(p.live) == 0
}

// collect answers the tasks that have a receipt.
func (e *Executor) collect(p *pool) {
	if len(p.tasks) == 0 {
		return
	}
	keys, _ := p.list(done) // a poll reports a folder that cannot be read
	for _, key := range keys {
		t := p.tasks[key]
		if t == nil || t.ctx.Err() != nil {
			continue
		}
		a, err := e.receive(t, p.path(done, key))
		if err != nil && !t.overdue(e.site.lag()) {
			continue
		}
		p.finished++
		if err != nil {
			_ = os.Remove(p.path(done, key)) // or the next look would find it damaged again
			e.retry(t, p, slurmJob{}, lost, "its job ended, but "+err.Error())
			continue
		}
		if a.err != nil {
			_ = os.Remove(p.path(done, key)) // a rerun ignores failures anyway
		} else {
			_ = os.Rename(p.path(done, key), p.path(collected, key)) // a rerun looks in both
		}
		delete(p.tasks, key)
		t.answer <- a
	}
}

// receive reads a receipt, and checks its result.
func (e *Executor) receive(t *task, path string) (answer, error) {
	var r receipt
	if err := read(path, &r); err != nil {
		return answer{}, err
	}
	var a answer
	switch {
	case r.Log != "":
		a.err = &job.Failure{Err: r.failure(), Log: r.Log, Tail: r.Tail}
	case r.Result == "":
		a.err = r.failure()
	default:
		if err := t.host.Pin(r.Result); err != nil {
			return a, err
		}
		files, err := e.run.Files.Verify(r.Result)
		if err != nil {
			return a, err
		}
		a.outcome = &job.Outcome{Files: files, Seconds: r.Seconds, Warnings: r.Warnings, Machine: r.Machine, Doubt: r.Doubt}
	}
	if r.Fault {
		a.err = &job.Fault{Err: a.err}
	}
	for _, name := range r.Restored {
		t.host.Restored(name)
	}
	for _, message := range r.Notices {
		t.host.Notice(message)
	}
	for _, message := range r.Warnings {
		t.host.Warn(message)
	}
	return a, nil
}

// overdue reports whether something has been amiss for longer than a shared folder can lag.
func (t *task) overdue(lag time.Duration) bool {
	if t.missed.IsZero() {
		t.missed = time.Now()
	}
	return time.Since(t.missed) >= lag
}

// closeLimit bounds each of the two waits of Close for a controller that does not answer.
const closeLimit = 15 * time.Second

// Close cancels this run's jobs, and clears away its pools. Receipts that it has not read
// stay for the next run.
func (e *Executor) Close() error {
	e.stop()
	defer time.AfterFunc(closeLimit, e.abandon).Stop()
	<-e.stopped
	e.abandon()
	ctx, cancel := context.WithTimeout(context.Background(), closeLimit)
	defer cancel()
	var problems []error
	for _, p := range e.pools {
		if err := p.close(ctx); err != nil {
			problems = append(problems, fmt.Errorf("jobs may still be going (%w); end them with: %s", err, cancelCommand(p.name())))
		}
	}
	e.sweep(ctx)
	return errors.Join(problems...)
}

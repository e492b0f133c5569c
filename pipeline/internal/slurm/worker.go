package slurm

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"runexp/pipeline/internal/command"
	"runexp/pipeline/internal/content"
	"runexp/pipeline/internal/job"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

// A Worker is the process of one job. It computes the tasks of a pool, and never opens the database.
type Worker struct {
	Program
	// Folder is the pool's, and Job the ID that squeue shows.
	Folder, Job string
	Machine     string
	Restore     func(kind, name string, canonical []byte) (stage.Choice, error)
	// Cores is told how many the job has.
	Cores func(n int)
	Log   io.Writer
}

// Work takes tasks until there are no more, or its shift is over.
func (w Worker) Work(ctx context.Context) error {
	f := folder(w.Folder)
	if _, ok := f.run(); !ok {
		return fmt.Errorf("%s is not a pool of format %d; the worker and the submitter must be the same build of runexp", f, format)
	}
	var c poolConfig
	if err := read(f.path("charter"), &c); err != nil {
		return err
	}
	w.Cores(c.Request.CPUs)
	// A job that Slurm has requeued starts again under the same ID.
	before, err := f.census()
	for key, id := range before.taken {
		if id == w.Job {
			err = errors.Join(err, os.Rename(f.path(taken, key+"."+id), f.path(todo, key)))
		}
	}
	var seen []string
	start := time.Now()
	for idle := start; err == nil && ctx.Err() == nil; {
		var key string
		switch key, seen, err = w.take(f, seen); {
		case errors.Is(err, fs.ErrNotExist):
			return nil // the run is over
		case key != "":
			err = w.serve(ctx, f, c, key)
			idle = time.Now()
			if idle.Sub(start) >= c.Request.shift() {
				return err
			}
		case time.Since(idle) >= c.Linger:
			return err
		default:
			pause(ctx, c.Tick)
		}
	}
	return err
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

// take claims a task, if any waits. It works through a listing, seen, and lists the folder
// again only when that has gone stale. Each worker has its own order, so that few collide.
func (w Worker) take(f folder, seen []string) (key string, rest []string, err error) {
	const staleAfter = 16 // misses in a row
	seen, rest = seen[:min(len(seen), staleAfter)], seen
	for i, key := range seen {
		if w.claim(f, key) {
			return key, rest[i+1:], nil
		}
	}
	rest, err = f.list(todo)
	rand.Shuffle(len(rest), func(i, j int) { rest[i], rest[j] = rest[j], rest[i] })
	for i, key := range rest {
		if w.claim(f, key) {
			return key, rest[i+1:], nil
		}
	}
	return "", nil, err
}

func (w Worker) claim(f folder, key string) bool {
	mine := f.path(taken, key+"."+w.Job)
	_ = os.Rename(f.path(todo, key), mine) // over NFS, a rename that worked can report that it failed
	_, err := os.Stat(mine)
	return err == nil
}

// serve answers one order. If the job is being killed it writes no receipt, and the
// submitter learns the cause from Slurm.
func (w Worker) serve(ctx context.Context, f folder, c poolConfig, key string) error {
	path := f.path(taken, key+"."+w.Job)
	var (
		o order
		r receipt
	)
	err := read(path, &o)
	if err == nil {
		fmt.Fprintf(w.Log, "%s started %s\n", time.Now().Format(time.DateTime), o.Label)
		r, err = w.compute(ctx, f, c, &o)
	}
	if err != nil {
		if ctx.Err() != nil || command.Killed(err) {
			return err
		}
		r.Error, r.Fault, r.DiskFull = err.Error(), job.IsFault(err), store.DiskFull(err)
		if logged, ok := errors.AsType[*job.Failure](err); ok {
			r.Log, r.Tail = logged.Log, logged.Tail
		}
	}
	if err := write(f.path(done, key), r); err != nil {
		return err
	}
	_ = os.Remove(path) // or the submitter did
	return nil
}

func (w Worker) compute(ctx context.Context, f folder, c poolConfig, o *order) (receipt, error) {
	var hashes content.Hashes
	j, err := w.job(o, &hashes)
	if err != nil {
		node, _, _ := strings.Cut(w.Machine, ",")
		return receipt{}, fmt.Errorf("the worker on %s refused the task: %w", node, err)
	}
	// Another node may have written an input only moments ago.
	deadline := time.Now().Add(c.Lag)
	for _, in := range o.Inputs {
		for in.Dir != "" && !exists(in.Dir) && time.Now().Before(deadline) && ctx.Err() == nil {
			pause(ctx, c.Tick)
		}
	}
	host := &workerHost{restore: w.Restore}
	// Slurm keeps the job to its memory.
	local := job.NewLocal(f.files(), f.path("work"), math.MaxInt64)
	local.InSlurmJob = true
	outcome, err := local.Execute(ctx, j, host)
	r := receipt{Machine: w.Machine, Notices: host.notices, Restored: host.restoredNames()}
	if err != nil {
		return r, err
	}
	r.Result, r.Seconds, r.Warnings, r.Doubt = outcome.Files.Hash(), outcome.Seconds, outcome.Warnings, outcome.Doubt
	return r, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// A workerHost stands in for the run. Warnings travel with the result, and gc spares
// results that are not yet recorded, so neither needs it.
type workerHost struct {
	restore func(kind, name string, canonical []byte) (stage.Choice, error)
	notices []string

	mu       sync.Mutex
	restored []string
}

func (h *workerHost) Warn(string)             {}
func (h *workerHost) Waiting(string)          {}
func (h *workerHost) Pin(string) error        { return nil }
func (h *workerHost) Progress(int, int)       {}
func (h *workerHost) Idle(_ int, wait func()) { wait() }

func (h *workerHost) Notice(message string) { h.notices = append(h.notices, message) }

func (h *workerHost) Restore(kind, name string, canonical []byte) (stage.Choice, error) {
	h.Restored(kind + " " + name)
	return h.restore(kind, name, canonical)
}

func (h *workerHost) Restored(name string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.restored = append(h.restored, name)
}

func (h *workerHost) restoredNames() []string {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Compact(slices.Sorted(slices.Values(h.restored)))
}

func (h *workerHost) Request(context.Context, ...*stage.Request) ([]stage.Input, error) {
	return nil, errors.New("a stage that asks for tasks must implement stage.Requester, which keeps it on the submitting machine")
}

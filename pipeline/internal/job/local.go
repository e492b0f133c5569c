package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/dustin/go-humanize"
	"golang.org/x/sync/semaphore"

	"runexp/pipeline/internal/scorefile"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

// notice is how long a stage may take to notice that it should stop.
const notice = time.Second

// Local computes jobs in this process, and starts no two that cannot fit in memory together.
type Local struct {
	files   store.Files
	scratch string
	limit   int64
	memory  *semaphore.Weighted
	gpus    gpuPool
	// InSlurmJob is set where Slurm has picked the devices, and may stop a command itself.
	InSlurmJob bool
}

// NewLocal returns an Executor that works in the folder scratch, with some bytes of memory.
func NewLocal(files store.Files, scratch string, memory int64) *Local {
	return &Local{files: files, scratch: scratch, limit: memory, memory: semaphore.NewWeighted(memory)}
}

// Execute tries a job until it succeeds or has used its retries.
func (l *Local) Execute(ctx context.Context, j *Job, host Host) (*Outcome, error) {
	wanted := j.gpus()
	if l.InSlurmJob {
		wanted = 0
	}
	// Every job takes its devices, then its memory and then its cores, so none waits for one that waits for it.
	devices, err := l.gpus.take(ctx, wanted, host)
	if err != nil {
		return nil, err
	}
	defer l.gpus.give(devices)
	release, err := l.reserve(ctx, j, host)
	if err != nil {
		return nil, err
	}
	defer release()
	for try := 1; ; try++ {
		outcome, err := l.attempt(ctx, j, host, devices)
		if err == nil || try > j.Settings.Retries || ctx.Err() != nil || store.DiskFull(err) {
			return outcome, err
		}
		host.Notice(fmt.Sprintf("try %d of %d failed: %v", try, j.Settings.Retries+1, err))
	}
}

// reserve waits for the job's memory and cores.
func (l *Local) reserve(ctx context.Context, j *Job, host Host) (release func(), err error) {
	bytes, cores := j.Needs.Memory, 1
	if stated := j.Settings.Resources; stated != nil {
		cores = max(stated.CPUs, 1)
		if stated.Memory > 0 {
			// What is stated is often a cluster's generous limit, so it means all that we have.
			bytes = min(stated.Memory, l.limit)
		}
	}
	if need := j.Needs.Memory; need > l.limit {
		message := fmt.Sprintf("it needs about %s of memory, and this machine can spare %s", humanize.Bytes(uint64(need)), humanize.Bytes(uint64(l.limit)))
		if j.Needs.Instead != "" {
			message += "; " + j.Needs.Instead
		}
		return nil, errors.New(message)
	}
	if _, waits := j.Stage.(stage.Requester); waits {
		bytes = 0 // its children must be able to start
	}
	if bytes > 0 && !l.memory.TryAcquire(bytes) {
		host.Idle(cores, func() { err = l.memory.Acquire(ctx, bytes) })
	} else if cores > 1 {
		host.Idle(cores, func() {})
	}
	return func() { l.memory.Release(bytes) }, err
}

// warnings keeps what a stage says, to be cached with its result.
type warnings struct {
	Host
	mu   sync.Mutex
	list []string
}

func (w *warnings) Warn(message string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !slices.Contains(w.list, message) && len(w.list) < 100 {
		w.list = append(w.list, message)
		w.Host.Warn(message)
	}
}

func (l *Local) attempt(ctx context.Context, j *Job, host Host, devices []string) (*Outcome, error) {
	out := filepath.Join(l.scratch, store.Token())
	if err := os.MkdirAll(out, 0o777); err != nil {
		return nil, err
	}
	defer func() { _, _ = store.RemoveAll(out), store.RemoveAll(out+".in") }() // or a later run sweeps them
	undisturbed, err := watch(j)
	if err != nil {
		return nil, err
	}
	saved, err := openCheckpoint(l.files, j)
	if err != nil {
		return nil, err
	}
	resumable := true
	defer func() { saved.close(resumable) }()
	log, err := openLog(l.files, j.Key)
	if err != nil {
		return nil, err
	}
	t, said := j.Prepare(out, string(saved), devices), &warnings{Host: host}
	t.Log, t.Host = log, said
	start := time.Now()
	err = run(ctx, j, t)
	outcome := &Outcome{Seconds: time.Since(start).Seconds()}
	if l.InSlurmJob && saved.stoppedBySlurm(ctx) {
		err = context.Cause(ctx)
	}
	if err == nil {
		outcome.Files, err = store.Scan(out)
	}
	if err == nil && outcome.Files.File(stage.MetricsFile) != nil {
		err = checkMetrics(out, said)
	}
	err = closeLog(log, out, err)
	doubt, disturbed := undisturbed()
	resumable = disturbed == nil // or other code than that of the key may have written the checkpoint
	switch {
	case err != nil && (disturbed != nil || doubt != ""):
		return nil, errors.Join(err, disturbed)
	case err != nil:
		return nil, judge(err)
	case disturbed != nil:
		return nil, disturbed
	}
	outcome.Warnings, outcome.Doubt = said.list, doubt
	if err := host.Pin(outcome.Files.Hash()); err != nil {
		return nil, err
	}
	err = l.files.Keep(out, outcome.Files)
	resumable = err != nil
	return outcome, err
}

// watch is content.Hashes.Watch for all the files of a job.
func watch(j *Job) (check func() (doubt string, err error), err error) {
	checks := make([]func() (string, error), len(j.Files))
	for i, path := range slices.Sorted(maps.Keys(j.Files)) {
		if checks[i], err = j.Hashes.Watch(j.Files[path]); err != nil {
			return nil, err
		}
	}
	return func() (first string, err error) {
		for _, check := range checks {
			doubt, err := check()
			if err != nil {
				return "", err
			}
			first = cmp.Or(first, doubt)
		}
		return first, nil
	}, nil
}

func checkMetrics(dir string, host stage.Host) error {
	data, err := os.ReadFile(filepath.Join(dir, scorefile.Name))
	if err != nil {
		return err
	}
	file, err := scorefile.Parse(data)
	if err != nil {
		return err
	}
	for _, key := range file.Quoted {
		host.Warn(fmt.Sprintf("%s: %q is in quotes, so it is text and no metric", scorefile.Name, key))
	}
	return nil
}

type timeoutError struct{ limit time.Duration }

func (e *timeoutError) Error() string { return fmt.Sprintf("it passed its timeout of %s", e.limit) }

// run turns a panic into an error, and does not wait for a stage that ignores ctx.
func run(ctx context.Context, j *Job, t *stage.Task) error {
	// A stage may tie a process that it starts to ctx.
	ctx, ended := context.WithCancel(ctx)
	defer ended()
	if limit := j.Settings.Timeout; limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, limit, &timeoutError{limit})
		defer cancel()
	}
	done, err := make(chan struct{}), errors.New("the stage ended its goroutine without returning")
	go func() {
		defer func() {
			if p := recover(); p != nil {
				fmt.Fprintf(t.Log, "%s\npanic: %v\n", debug.Stack(), p)
				err = fmt.Errorf("panic: %.300v", p)
			}
			close(done)
		}()
		err = j.Stage.Run(ctx, t)
	}()
	select {
	case <-done:
		if ctx.Err() == nil {
			return err
		}
	case <-ctx.Done():
		patience := notice + j.Settings.Grace
		if j.isCommand() {
			patience = notice + t.Grace
		}
		select {
		case <-done:
		case <-time.After(patience):
		}
	}
	// A stage that was told to stop may have returned a part of its work as if it were whole.
	return context.Cause(ctx)
}

package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

const (
	// firstWave is the number of jobs that a pool of shared workers starts with.
	firstWave = 8
	// shortWait is a wait that is not worth further jobs.
	shortWait = time.Minute
)

// A demand is the number of jobs that a pool lacks, and since when its tasks have waited.
type demand struct {
	*pool
	jobs  int
	since time.Time
}

// demand asks for a job for each waiting task that must be alone. Nothing says how long the
// others take, so their workers double at each poll until the backlog is about to clear:
// long tasks soon have a job each, and small ones never do.
func (p *pool) demand(c census, jobs map[string]slurmJob, elapsed time.Duration) demand {
	w, waiting := demand{pool: p, since: time.Now()}, 0
	for key, t := range p.tasks {
		if c.todo[key] {
			waiting++
			if t.queued.Before(w.since) {
				w.since = t.queued
			}
		}
	}
	free := liveIDs(jobs)
	live := len(free)
	for _, id := range c.taken {
		delete(free, id)
	}
	for id := range free {
		if jobs[id].state == "COMPLETING" {
			delete(free, id)
		}
	}
	w.jobs = waiting - len(free)
	switch {
	case p.request.Alone:
	case live > 0 && float64(waiting)*elapsed.Seconds() <= float64(p.finished)*shortWait.Seconds():
		w.jobs = 0
	default:
		w.jobs = min(w.jobs, max(live, firstWave))
	}
	return w
}

// supply submits arrays, in the order of the demands. It fails only if the controller is away.
func (e *Executor) supply(ctx context.Context, demands []demand) error {
	live := 0
	for _, p := range e.pools {
		live += len(p.live)
	}
	for _, w := range demands {
		for size := max(e.limits.array, 1); ; {
			room := e.site.MaxJobs - live
			if time.Now().Before(e.fullUntil) {
				room = min(room, e.ceiling-live)
			}
			size = min(size, w.jobs, room)
			if size <= 0 {
				break
			}
			switch err := e.submit(ctx, w.pool, size); {
			case err == nil:
				w.jobs, live = w.jobs-size, live+size
			case errors.Is(err, errNoRoom) && size > 1:
				size /= 2
			case queueFull.MatchString(err.Error()) && (size == 1 || controllerAway(err)):
				e.ceiling, e.fullUntil = live, time.Now().Add(12*e.site.Poll)
				w.notice(fmt.Sprintf("the queue takes no more jobs for now (%v); waiting for room", err))
			case controllerAway(err):
				return err // it may have been accepted, which the next poll will show
			case size > 1 && (queueFull.MatchString(err.Error()) || tooMany.MatchString(err.Error())):
				size /= 2
			case len(w.live) > 0:
				w.jobs = 0 // Slurm took this request before, so let those jobs do the work
			default:
				w.refuse(fmt.Errorf("a job with %s was refused: %w", w.request, err), "")
				w.jobs = 0
			}
		}
	}
	return nil
}

// submit sends one array of workers. Only the script is read by a shell.
func (e *Executor) submit(ctx context.Context, p *pool, size int) error {
	options := e.site.options(p.request, e.limits.countsMemory)
	pattern, id := "%j", `"$SLURM_JOB_ID"`
	arrays := e.limits.array > 0
	if arrays {
		pattern, id = "%A_%a", `"${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"`
		options = append(options, fmt.Sprintf("--array=0-%d", size-1))
	}
	log := folder(strings.ReplaceAll(string(p.folder), "%", "%%")).log(pattern)
	options = append(options, "--parsable", "--no-requeue", "--job-name="+p.name(), "--output="+log, "--error="+log, "--open-mode=append")
	script := "#!/bin/sh\nexec"
	for _, word := range slices.Concat([]string{cmp.Or(e.site.Program, p.path("runexp"))}, e.run.Worker, []string{string(p.folder)}) {
		script += " '" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	p.submitted = true
	array, err := sbatch(ctx, script+" "+id+"\n", options)
	for i := 0; i < size && array != ""; i++ {
		if arrays {
			p.live[fmt.Sprintf("%s_%d", array, i)] = true
		} else {
			p.live[array] = true
		}
	}
	return err
}

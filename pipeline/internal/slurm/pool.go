package slurm

import (
	"context"
	"errors"
	"os"
	"slices"
	"time"

	"runexp/pipeline/internal/store"
)

// A pool is a folder in which this run has tasks.
type pool struct {
	folder
	request request
	// adopted is set if another run made it. It may then hold tasks that are not ours.
	adopted bool
	tasks   map[string]*task
	// live holds the IDs of the jobs that were waiting or running when last heard of.
	live map[string]bool
	// submitted is set once it may have jobs.
	submitted bool
	// finished counts the receipts since the last poll, and idleExits the polls in a row at
	// which jobs had ended without taking a task.
	finished, idleExits int
	// reasons counts the polls at which jobs were pending for each reason.
	reasons map[string]int
	// blockedSince is when its jobs were first found unable to start, or zero.
	blockedSince time.Time
}

func (p *pool) add(t *task) {
	t.queued, t.missed, p.tasks[t.Key] = time.Now(), time.Time{}, t
}

// notice shows a message about the pool as one of its tasks'.
func (p *pool) notice(message string) {
	for _, t := range p.tasks {
		t.host.Notice(message)
		return
	}
}

// status is notice for what is no cause for concern.
func (p *pool) status(message string) {
	for _, t := range p.tasks {
		t.host.Waiting(message)
		return
	}
}

func (e *Executor) poolFor(r request) (*pool, error) {
	if i := slices.IndexFunc(e.pools, func(p *pool) bool { return !p.adopted && p.request == r }); i >= 0 {
		return e.pools[i], nil
	}
	p := &pool{folder: folder(e.run.Files.Path("slurm", folderName(e.run.ID))), request: r, tasks: map[string]*task{}}
	err := p.create(poolConfig{Request: r, Linger: e.site.Poll, Tick: e.site.tick(), Lag: e.site.lag()})
	if err == nil && e.site.Program == "" {
		i := slices.IndexFunc(e.pools, func(p *pool) bool { return !p.adopted })
		if i < 0 || os.Link(e.pools[i].path("runexp"), p.path("runexp")) != nil {
			err = copyProgram(p.path("runexp"))
		}
	}
	if err != nil {
		_ = store.RemoveAll(string(p.folder)) // or a later run sweeps it
		return nil, err
	}
	e.pools = append(e.pools, p)
	return p, nil
}

// withdraw takes a task out of the pool, and returns the job that has it, if any.
func (p *pool) withdraw(key string, c census) (job string) {
	delete(p.tasks, key)
	_ = os.Remove(p.path(todo, key)) // it is in one part at most
	job = c.taken[key]
	if job != "" {
		_ = os.Remove(p.path(taken, key+"."+job))
	}
	return job
}

// dismiss withdraws the tasks that nobody waits for any more, and cancels the jobs that have them.
func (p *pool) dismiss(ctx context.Context) error {
	var keys, jobs []string
	for key, t := range p.tasks {
		if t.ctx.Err() != nil {
			_ = os.Remove(p.path(todo, key)) // before the census, so that no worker takes it after
			keys = append(keys, key)
		}
	}
	if len(keys) == 0 {
		return nil
	}
	c, err := p.census()
	for _, key := range keys {
		if job := p.withdraw(key, c); job != "" {
			jobs = append(jobs, job)
		}
	}
	for some := range slices.Chunk(jobs, 1000) {
		err = errors.Join(err, scancel(ctx, append([]string{"--name=" + p.name()}, some...)...))
	}
	return err
}

// close ends this run's part in the pool. Idle workers leave by themselves once the folder has gone.
func (p *pool) close(ctx context.Context) error {
	interrupted := len(p.tasks) > 0
	err := p.dismiss(ctx)
	c, unread := p.census()
	if unread != nil || len(c.todo)+len(c.taken) > 0 && p.adopted {
		return errors.Join(err, unread)
	}
	if interrupted && p.submitted {
		err = scancel(ctx, "--name="+p.name())
	} else if p.submitted {
		// Should this fail, the jobs that still wait end as they start.
		_ = scancel(ctx, "--name="+p.name(), "--state=PENDING")
	}
	if len(c.done) == 0 {
		_ = store.RemoveAll(string(p.folder)) // or a later run sweeps it
	}
	return err
}

func liveIDs(jobs map[string]slurmJob) map[string]bool {
	live := map[string]bool{}
	for id, j := range jobs {
		if j.live() {
			live[id] = true
		}
	}
	return live
}

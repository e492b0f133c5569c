package slurm

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"runexp/pipeline/internal/store"
)

// keepOrphans is how long a dead run's tasks wait for a rerun. gc spares their results as long.
const keepOrphans = 7 * 24 * time.Hour

// An orphan is the folder of a run that is over.
type orphan struct {
	folder
	census
	run int64
}

func (e *Executor) orphans() (found []orphan, err error) {
	entries, err := os.ReadDir(e.run.Files.Path("slurm"))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, entry := range entries {
		f := folder(e.run.Files.Path("slurm", entry.Name()))
		if run, ok := f.run(); ok && run != e.run.ID && !e.run.Alive(run) {
			c, err := f.census()
			if err != nil {
				return nil, err
			}
			found = append(found, orphan{f, c, run})
		}
	}
	return found, nil
}

// adopt takes over a task that a dead run had submitted. The run holds the claim on its key,
// so no other process does the same.
func (e *Executor) adopt(t *task, orphans []orphan) bool {
	for _, o := range orphans {
		// The dead run may have been killed between reading a receipt and recording it.
		if !t.Forced && os.Rename(o.path(collected, t.Key), o.path(done, t.Key)) == nil {
			o.done[t.Key] = true
		}
		var (
			r receipt
			c poolConfig
		)
		if !o.holds(t.Key) || read(o.path("charter"), &c) != nil {
			continue
		}
		// As on one machine, a task that failed gets a new try.
		if o.done[t.Key] && (read(o.path(done, t.Key), &r) != nil || r.Result == "") {
			_ = os.Remove(o.path(done, t.Key)) // or it is passed over again
			continue
		}
		i := slices.IndexFunc(e.pools, func(p *pool) bool { return p.folder == o.folder })
		if i < 0 {
			i = len(e.pools)
			e.pools = append(e.pools, &pool{folder: o.folder, request: c.Request, adopted: true, submitted: true, tasks: map[string]*task{}})
			e.pollSoon = true
		}
		e.pools[i].add(t)
		t.host.Notice(fmt.Sprintf("adopted from run %d, which had sent it to the cluster", o.run))
		return true
	}
	return false
}

// requeueAdopted moves the waiting tasks of an adopted pool that has no job left to pools of our own,
// since the resources that they ask for may have been changed.
func (e *Executor) requeueAdopted(p *pool) {
	for key, t := range p.tasks {
		if os.Remove(p.path(todo, key)) == nil {
			delete(p.tasks, key)
			e.place(t, e.site.requestFor(t.Job))
		}
	}
}

// sweep deletes the folders of dead runs that hold nothing, or that no rerun has come for.
func (e *Executor) sweep(ctx context.Context) {
	orphans, _ := e.orphans() // a later run tries again
	for _, o := range orphans {
		info, err := os.Stat(o.path(done))
		switch {
		case err != nil:
		case o.empty() && time.Since(info.ModTime()) > time.Hour:
		case time.Since(info.ModTime()) > keepOrphans:
			jobs, err := squeue(ctx, []string{o.name()})
			if err != nil || len(liveIDs(jobs[o.name()])) > 0 {
				continue
			}
		default:
			continue
		}
		_ = store.RemoveAll(string(o.folder))
	}
}

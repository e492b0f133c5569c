package remote

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"
)

// A Policy says which runs to keep. A run goes if it breaks any limit that is not zero, unless it has a name.
type Policy struct {
	MaxAge   time.Duration
	MaxRuns  int
	MaxBytes int64
	DryRun   bool
}

// Pruned says what Prune removed, or would.
type Pruned struct {
	Runs []string `json:"runs"`
	// Results counts the records of tasks, and Bytes adds up the objects of all kinds.
	Results   int   `json:"results"`
	Bytes     int64 `json:"bytes"`
	KeptBytes int64 `json:"kept_bytes"`
	// Busy counts the objects that were left because a push may be relying on them.
	Busy int `json:"busy"`
}

// Prune removes runs by a policy, and whatever no other run needs. presence.go explains why that is safe beside a push.
func (r *Remote) Prune(ctx context.Context, p Policy) (*Pruned, error) {
	done, err := r.prune(ctx, p)
	return done, r.about(err)
}

func (r *Remote) prune(ctx context.Context, p Policy) (*Pruned, error) {
	if _, readOnly := r.backend.(site); readOnly {
		return nil, errReadOnly
	}
	if err := r.Check(ctx); err != nil {
		return nil, err
	}
	// Listed before the runs, so that no object can belong to a run that is not seen.
	objects, err := r.list(ctx, tasksFolder, filesFolder, partsFolder)
	if err != nil {
		return nil, err
	}
	history, err := r.list(ctx, runsFolder, namesFolder)
	if err != nil {
		return nil, err
	}
	objects = append(objects, history...)
	needed, err := r.choose(ctx, p, objects)
	if err != nil {
		return nil, err
	}
	done := &Pruned{Runs: []string{}}
	for _, o := range objects {
		done.KeptBytes += o.size
	}
	doomed := slices.DeleteFunc(objects, func(o object) bool { return needed[o.name] })
	if p.DryRun {
		done.count(doomed)
		return done, nil
	}
	if err := r.removeAll(ctx, doomed, history, done); err != nil {
		return nil, err
	}
	return done, r.finish(ctx)
}

func (p *Pruned) count(gone []object) {
	for _, o := range gone {
		p.Bytes, p.KeptBytes = p.Bytes+o.size, p.KeptBytes-o.size
		switch top(o.name) {
		case runsFolder:
			p.Runs = append(p.Runs, path.Base(o.name))
		case tasksFolder:
			p.Results++
		}
	}
}

func top(name string) string {
	folder, _, _ := strings.Cut(name, "/")
	return folder
}

// A keptRun is what choose remembers of a run's record.
type keptRun struct {
	name    string
	started time.Time
	needs   []string
}

// choose returns the names of the objects to keep.
func (r *Remote) choose(ctx context.Context, p Policy, objects []object) (map[string]bool, error) {
	var damage error
	names, err := r.readNames(ctx, func(err error) { damage = err })
	if err != nil {
		return nil, err
	}
	needed, named, sizes := map[string]bool{}, map[string]bool{}, map[string]int64{}
	for _, n := range names {
		needed[namesFolder+"/"+n.Name], named[n.Run] = true, true
	}
	for _, o := range objects {
		sizes[o.name] = o.size
	}
	var runs []keptRun
	listed := slices.DeleteFunc(namesOf(objects), func(name string) bool { return top(name) != runsFolder })
	err = r.eachRun(ctx, listed, func(name string, record *runRecord, unread error) error {
		runs, damage = append(runs, keptRun{name, time.Unix(0, record.Instant), append(record.needs(), name)}), cmp.Or(damage, unread)
		return nil
	})
	if err == nil && damage != nil {
		err = fmt.Errorf("%w, so what it needs is not known, and nothing was removed; push that run again, or delete that file", damage)
	}
	var total int64
	for _, safe := range []bool{true, false} {
		for i, run := range slices.Backward(runs) {
			if named[run.name] != safe {
				continue
			}
			var more int64
			for _, name := range run.needs {
				if !needed[name] {
					more += sizes[name]
				}
			}
			if safe || (p.MaxAge == 0 || time.Since(run.started) <= p.MaxAge) && (p.MaxRuns == 0 || len(runs)-i <= p.MaxRuns) && (p.MaxBytes == 0 || total+more <= p.MaxBytes) {
				total += more
				for _, name := range run.needs {
					needed[name] = true
				}
			}
		}
	}
	return needed, err
}

// needs lists the records and the files of a run, each once.
func (r *runRecord) needs() (names []string) {
	for _, t := range r.Tasks {
		names = append(names, taskName(Rounding(t.Machine), t.Key))
	}
	for _, outline := range r.Results {
		for _, e := range outline.Rest() {
			names = append(names, fileName(e.Hash))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// removeAll removes runs, then records, then files. It stops when it sees a push, or when the runs and names
// are no longer those of history, since a whole push may have come and gone.
func (r *Remote) removeAll(ctx context.Context, doomed, history []object, done *Pruned) error {
	own, withdraw, err := r.announce(ctx, pruningFolder)
	if err != nil {
		return err
	}
	defer withdraw()
	_, stale, err := r.others(ctx, own, pushingFolder)
	if err == nil {
		err = each(ctx, namesOf(stale), func(name string) error { return r.remove(ctx, name) })
	}
	if err != nil {
		return err
	}
	done.Busy = len(doomed)
	for _, dir := range []string{runsFolder, tasksFolder, filesFolder, partsFolder} {
		for batch := range slices.Chunk(slices.DeleteFunc(slices.Clone(doomed), func(o object) bool { return top(o.name) != dir }), 4*Parallel) {
			if removed, err := r.removeBatch(ctx, own, batch, history); !removed {
				return err
			}
			done.count(batch)
			done.Busy -= len(batch)
			history = slices.DeleteFunc(history, func(o object) bool { return slices.Contains(batch, o) })
		}
	}
	return nil
}

func (r *Remote) removeBatch(ctx context.Context, own string, batch, history []object) (bool, error) {
	if _, private := r.backend.(*archive); !private {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, batchTime, fmt.Errorf("it took more than %s to remove %d objects; try again", batchTime, len(batch)))
		defer cancel()
	}
	pushing, _, err := r.others(ctx, own, pushingFolder)
	if err != nil || len(pushing) > 0 {
		return false, cmp.Or(context.Cause(ctx), err)
	}
	now, err := r.list(ctx, runsFolder, namesFolder)
	if err != nil || !slices.EqualFunc(now, history, func(a, b object) bool { return a.name == b.name && a.changed.Equal(b.changed) }) {
		return false, cmp.Or(context.Cause(ctx), err)
	}
	if err := each(ctx, batch, func(o object) error { return r.remove(ctx, o.name) }); err != nil {
		return false, cmp.Or(context.Cause(ctx), err)
	}
	return true, nil
}

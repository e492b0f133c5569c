package remote

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"sync"
	"unicode/utf8"

	"runexp/pipeline/internal/store"
)

// Pushed says what Push did.
type Pushed struct {
	// Results counts those of the run that the remote now has. Bytes is the size of the files that it lacked.
	Results int   `json:"results"`
	Bytes   int64 `json:"bytes"`
	// Warnings say which files of the experiments were left out, and which names did not move.
	Warnings []string `json:"warnings"`
}

// A push sends one run.
type push struct {
	*Remote
	store   *store.Store
	sources *Sources
	record  *runRecord

	mu sync.Mutex
	// unsent has a reason for each result that this store cannot supply.
	unsent []error
}

// Push sends a run with its results, its names, and the files that its experiments name. If the store has
// lost a result, it sends all the rest, and fails.
func (r *Remote) Push(ctx context.Context, s *store.Store, run store.Run) (*Pushed, error) {
	if run.Status == "running" {
		return nil, fmt.Errorf("run %d is still going; push it when it has ended", run.ID)
	}
	p := &push{Remote: r, store: s, sources: &Sources{Store: s, Progress: r.Progress}}
	defer p.sources.Close()
	if err := p.describe(run); err != nil {
		return nil, err
	}
	if err := r.Begin(ctx); err != nil {
		return nil, r.about(err)
	}
	if err := p.sendResults(ctx); err != nil {
		return nil, r.about(err)
	}
	done := &Pushed{Results: len(p.record.Results), Warnings: []string{}}
	err := p.sendExperiments(ctx, run.ID, done)
	if err == nil {
		err = p.sendRun(ctx, len(done.Warnings)+len(p.unsent) == 0)
	}
	if err == nil {
		err = p.sendNames(ctx, run, done)
	}
	if err == nil {
		err = r.finish(ctx)
	}
	if err == nil && len(p.unsent) > 0 {
		err = fmt.Errorf("run %d was pushed without %d of its results; run the experiment again, and push that run. The first: %w", run.ID, len(p.unsent), p.unsent[0])
	}
	done.Bytes = r.sent.bytes()
	return done, r.about(err)
}

// describe reads the run's record from the database, all but its experiments and results.
func (p *push) describe(run store.Run) error {
	starts, err := p.store.Starts([]store.Run{run})
	if err != nil {
		return err
	}
	p.record = &runRecord{
		Started: run.Started, Instant: starts[run.ID].Instant, Seconds: run.Seconds, Status: run.Status,
		Command: run.Command, Version: run.Version, Machine: run.Machine, Results: map[string]store.Outline{},
	}
	rows, err := p.store.RunTasks(run.ID, false)
	seen := map[string]bool{}
	for _, row := range rows {
		if row.Report != nil && !utf8.ValidString(*row.Report) {
			row.Report = nil // JSON would alter it, and it cannot be a table
		}
		p.record.RunTasks = append(p.record.RunTasks, runTask(row))
		if row.Result == "" || seen[row.Key] {
			continue
		}
		seen[row.Key] = true
		t, err := p.store.Task(row.Key)
		if err != nil {
			return err
		}
		// A later run may have computed the key again, with another result.
		if t != nil && t.Result == row.Result {
			p.record.Tasks = append(p.record.Tasks, task(*t))
		}
	}
	return err
}

func (p *push) sendResults(ctx context.Context) error {
	tasks := map[string][]task{}
	for _, row := range p.record.RunTasks {
		tasks[row.Result] = nil
	}
	delete(tasks, "")
	for _, t := range p.record.Tasks {
		tasks[t.Result] = append(tasks[t.Result], t)
	}
	return each(ctx, slices.Sorted(maps.Keys(tasks)), func(hash string) error {
		outline, err := p.sendResult(ctx, hash)
		for i := 0; i < len(tasks[hash]) && err == nil; i++ {
			err = p.sendTask(ctx, &taskRecord{tasks[hash][i], outline})
		}
		return p.note(hash, outline, err)
	})
}

// note adds a result to the run's record. A fault of this store does not stop the push.
func (p *push) note(hash string, outline store.Outline, err error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if errors.As(err, new(localError)) {
		p.unsent = append(p.unsent, fmt.Errorf("%s: %w", p.store.ResultDir(hash), err))
		return nil
	}
	p.record.Results[hash] = outline
	return err
}

// sendResult sends the files of a result. If they were left on a remote, it fetches them only if this remote lacks one.
func (p *push) sendResult(ctx context.Context, hash string) (store.Outline, error) {
	if err := p.store.Pin(hash); err != nil {
		return store.Outline{}, err
	}
	var outline store.Outline
	files, err := p.store.Verify(hash)
	fetch := func() error { return nil }
	if err == nil {
		outline, err = p.store.Outline(files)
	} else if known, _ := p.store.RemoteResult(hash); known != nil {
		outline, err, fetch = known.Outline, nil, sync.OnceValue(func() error { return p.sources.Fetch(ctx, hash) })
	}
	if err != nil {
		return outline, localError{err}
	}
	return outline, p.sendFiles(ctx, outline, func(e store.Entry) (string, error) {
		path, _ := inResult(p.store, hash)(e)
		return path, fetch()
	})
}

func (p *push) sendExperiments(ctx context.Context, run int64, done *Pushed) error {
	experiments, err := p.store.Experiments(run)
	for _, e := range experiments {
		packed, err := pack(p.store, e)
		if err != nil {
			return err
		}
		w, err := p.store.Workplace(run, e.Name)
		if err != nil {
			return err
		}
		packed.Commit, packed.Dirty = w.Commit, w.Dirty
		if packed.paths == nil {
			packed.outline, err = p.sendResult(ctx, packed.Result)
		} else {
			err = p.sendFiles(ctx, packed.outline, func(e store.Entry) (string, error) { return packed.paths[e.Name], nil })
		}
		if err := p.note(packed.Result, packed.outline, err); err != nil {
			return err
		}
		p.record.Experiments, done.Warnings = append(p.record.Experiments, packed.experiment), append(done.Warnings, packed.warnings...)
	}
	return err
}

// sendRun does not replace the record of an earlier push by one that has less.
func (p *push) sendRun(ctx context.Context, whole bool) error {
	if !whole {
		if _, err := p.readRun(ctx, runName(p.record.run())); err == nil {
			return nil
		}
	}
	if err := p.writeRun(ctx, p.record); err != nil {
		return err
	}
	return p.noteLatest(ctx, p.record)
}

// sendNames leaves a name with another run if that was given it later.
func (p *push) sendNames(ctx context.Context, run store.Run, done *Pushed) error {
	names, err := p.store.RunNames()
	for _, n := range names {
		if n.Run != run.ID {
			continue
		}
		name := namesFolder + "/" + n.Name
		switch old, err := p.readName(ctx, name); {
		case err == nil && old.Given > n.Given:
			if old.Run != runName(run) {
				done.Warnings = append(done.Warnings, "on the remote, the name "+n.Name+" stays with another run, which was given it later; pull, and then name this run again")
			}
			continue
		case err != nil && !errors.Is(err, fs.ErrNotExist) && !IsDamage(err):
			return err
		}
		if err := p.write(ctx, name, seal(nameRecord{n.Name, runName(run), n.Given})); err != nil {
			return err
		}
	}
	return err
}

func (r *Remote) readName(ctx context.Context, name string) (*nameRecord, error) {
	data, err := r.read(ctx, name, 64<<10)
	if err != nil {
		return nil, err
	}
	record := &nameRecord{}
	return record, unseal(name, data, record)
}

// Unname takes a name away from the run that has it on the remote.
func (r *Remote) Unname(ctx context.Context, name string) error {
	if !store.IsRunName(name) {
		return fmt.Errorf("%q is not the name of a run", name)
	}
	err := r.Check(ctx)
	if err == nil {
		err = r.remove(ctx, namesFolder+"/"+name)
	}
	if err == nil {
		err = r.finish(ctx)
	}
	return r.about(err)
}

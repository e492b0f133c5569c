package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"time"

	"runexp/pipeline/internal/store"
)

// Pulled says what Pull did.
type Pulled struct {
	// Runs holds the numbers that the new runs have in this store, and Known counts those that it already had.
	Runs  []int64 `json:"runs"`
	Known int     `json:"known"`
	// Bytes is the size of the files that were fetched.
	Bytes int64 `json:"bytes"`
	// Problems say what is damaged or missing there, and was left out.
	Problems []string `json:"problems"`
}

// runsAtOnce bounds the records of runs that are in memory together.
const runsAtOnce = 8

// eachRun reads some runs, and shows visit each, or why it cannot be read. They come in the order of their starts.
func (r *Remote) eachRun(ctx context.Context, names []string, visit func(name string, record *runRecord, damage error) error) error {
	type read struct {
		name   string
		record *runRecord
		err    error
	}
	second := func(name string) string { return name[:len(name)-len("-0123456789abcdef")] }
	for len(names) > 0 {
		var batch []*read
		// A name gives only the second of the start, so the runs of one second stay together.
		for ; len(names) > 0 && (len(batch) < runsAtOnce || second(names[0]) == second(batch[len(batch)-1].name)); names = names[1:] {
			batch = append(batch, &read{name: names[0]})
		}
		err := each(ctx, batch, func(x *read) error {
			if x.record, x.err = r.readRun(ctx, x.name); errors.Is(x.err, fs.ErrNotExist) {
				x.err = &Damage{x.name, "is missing"}
			}
			if IsDamage(x.err) {
				x.record = &runRecord{}
				return nil
			}
			return x.err
		})
		slices.SortStableFunc(batch, func(a, b *read) int { return cmp.Compare(a.record.instant(), b.record.instant()) })
		for i := 0; i < len(batch) && err == nil; i++ {
			err = visit(batch[i].name, batch[i].record, batch[i].err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *runRecord) instant() int64 {
	if r == nil {
		return 0
	}
	return r.Instant
}

// Pull adds the remote's runs and their names to a store. Of their results it fetches those of the
// kinds that wanted picks, and leaves the others on the remote until something needs them. The kind "" stands
// for the files that experiments name.
func (r *Remote) Pull(ctx context.Context, s *store.Store, wanted func(kind string) bool) (*Pulled, error) {
	if err := r.Check(ctx); err != nil {
		return nil, r.about(err)
	}
	// The names come first, so that each is of a run that the list after it has.
	done := &Pulled{Runs: []int64{}, Problems: []string{}}
	names, err := r.readNames(ctx, func(damage error) { done.Problems = append(done.Problems, damage.Error()) })
	if err != nil {
		return nil, r.about(err)
	}
	there, err := r.list(ctx, runsFolder)
	if err != nil {
		return nil, r.about(err)
	}
	runs, err := s.Runs()
	if err != nil {
		return nil, err
	}
	ids := map[string]int64{}
	for _, run := range runs {
		ids[runName(run)] = run.ID
	}
	fresh := slices.DeleteFunc(namesOf(there), func(name string) bool { return ids[name] != 0 })
	done.Known = len(there) - len(fresh)
	needed := map[string]bool{}
	err = r.eachRun(ctx, fresh, func(name string, record *runRecord, damage error) error {
		if damage != nil {
			done.Problems = append(done.Problems, damage.Error())
			return nil
		}
		for hash, outline := range record.Results {
			needed[hash] = !outline.Suffices()
		}
		pulled := record.pulled(r.address)
		err := s.ImportRun(pulled)
		for _, e := range record.Experiments {
			if err == nil {
				err = s.RecordWorkplace(pulled.Run.ID, e.Name, store.Workplace{Commit: e.Commit, Dirty: e.Dirty})
			}
		}
		ids[name], done.Runs = pulled.Run.ID, append(done.Runs, pulled.Run.ID)
		return err
	})
	if err != nil {
		return nil, r.about(err)
	}
	if err := takeNames(s, names, ids); err != nil {
		return nil, err
	}
	// Runs that were here already count too, since an earlier pull may have been cut short.
	for _, o := range there {
		if err := cmp.Or(s.SetSource(ids[o.name], r.address), addWanted(needed, s, ids[o.name], wanted)); err != nil {
			return nil, err
		}
	}
	maps.DeleteFunc(needed, func(hash string, needed bool) bool { return !needed || !s.Unfetched(hash) })
	sources := &Sources{Store: s, Given: r, Progress: r.Progress}
	defer sources.Close()
	if err = sources.FetchAll(ctx, slices.Sorted(maps.Keys(needed))); IsDamage(err) {
		damage, _ := errors.AsType[*Damage](err)
		done.Problems, err = append(done.Problems, damage.Error()), nil
	}
	done.Bytes = r.received.bytes()
	return done, err
}

func addWanted(needed map[string]bool, s *store.Store, run int64, wanted func(kind string) bool) error {
	rows, err := s.RunTasks(run, false)
	experiments, unread := s.Experiments(run)
	for _, e := range experiments {
		rows = append(rows, store.RunTask{Result: s.PulledFiles(e)})
	}
	for _, row := range rows {
		if row.Result != "" && wanted(row.Kind) {
			needed[row.Result] = true
		}
	}
	return cmp.Or(err, unread)
}

func (r *runRecord) pulled(source string) *store.PulledRun {
	// A clock that runs ahead on another machine must not make its run the last one here for good.
	p := &store.PulledRun{Run: r.run(), Instant: min(r.Instant, time.Now().UnixNano()), Source: source, Results: r.Results}
	for _, e := range r.Experiments {
		p.Experiments = append(p.Experiments, e.unpack())
	}
	for _, t := range r.RunTasks {
		p.RunTasks = append(p.RunTasks, store.RunTask(t))
	}
	for _, t := range r.Tasks {
		if _, sent := r.Results[t.Result]; sent {
			p.Tasks = append(p.Tasks, store.Task(t))
		}
	}
	return p
}

func (r *Remote) readNames(ctx context.Context, damaged func(error)) ([]*nameRecord, error) {
	objects, err := r.list(ctx, namesFolder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is missing, so its runs cannot be listed; no push has ended there, or not all of the folder is served", indexName)
	}
	var names []*nameRecord
	for i := 0; i < len(objects) && err == nil; i++ {
		var record *nameRecord
		if record, err = r.readName(ctx, objects[i].name); err == nil {
			names = append(names, record)
		} else if err = unlessMissing(err); IsDamage(err) {
			damaged(err)
			err = nil
		}
	}
	return names, err
}

// takeNames moves each name to the run that was given it last. If that run could not be pulled,
// the name is taken from the older run all the same, which must not pass for the newer.
func takeNames(s *store.Store, names []*nameRecord, ids map[string]int64) error {
	known, err := s.RunNames()
	for _, n := range names {
		switch {
		case err != nil:
		case slices.ContainsFunc(known, func(k store.RunName) bool { return k.Name == n.Name && k.Given >= n.Given }):
		case ids[n.Run] == 0:
			err = s.Unname(n.Name)
		default:
			err = s.NameRun(store.RunName{Name: n.Name, Run: ids[n.Run], Given: n.Given})
		}
	}
	return err
}

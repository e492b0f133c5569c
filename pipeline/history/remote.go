package history

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"runexp/pipeline"
	"runexp/pipeline/internal/remote"
	"runexp/pipeline/internal/store"
)

// Each of these types has its fields described where it is declared.
type (
	// Pushed says what Push sent.
	Pushed = remote.Pushed
	// Pulled says what Pull added.
	Pulled = remote.Pulled
	// Pruned says what Prune removed from a remote, or would.
	Pruned = remote.Pruned
)

// Create opens the store in dir, and makes it if there is none.
func Create(dir string) (*Store, error) {
	s, err := store.Open(dir, true)
	if err != nil {
		return nil, err
	}
	return &Store{s}, nil
}

// Push sends a run to a remote, with its results, its names, and the files that its experiments name.
func (s *Store) Push(ctx context.Context, to *pipeline.Remote, run int64) (*Pushed, error) {
	runs, err := s.store.Runs()
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(runs, func(r store.Run) bool { return r.ID == run })
	if i < 0 {
		return nil, fmt.Errorf("there is no run %d", run)
	}
	return to.Push(ctx, s.store, runs[i])
}

// Pull adds the runs of a remote to the history. It fetches the results of the kinds that wanted picks, and
// leaves the others there until something needs them. The kind "" stands for the files that experiments name.
func (s *Store) Pull(ctx context.Context, from *pipeline.Remote, wanted func(kind string) bool) (*Pulled, error) {
	if err := s.store.Writable(); err != nil {
		return nil, err
	}
	return from.Pull(ctx, s.store, wanted)
}

// Prune is Collect for a remote. A run that has a name there is always kept.
func Prune(ctx context.Context, r *pipeline.Remote, p Policy) (*Pruned, error) {
	return r.Prune(ctx, remote.Policy(p))
}

// Fetch gets what a run has left on remotes: the files that its experiments name, and the results of
// the kinds that wanted picks. It gets all that it can before it fails. Progress may be nil.
func (s *Store) Fetch(ctx context.Context, run int64, wanted func(kind string) bool, progress func(message string)) error {
	sources := &remote.Sources{Store: s.store, Progress: progress}
	defer sources.Close()
	experiments, err := s.store.Experiments(run)
	for _, e := range experiments {
		err = errors.Join(err, sources.FetchFiles(ctx, e))
	}
	tasks, unread := s.store.RunTasks(run, false)
	var hashes []string
	for _, t := range tasks {
		if t.Result != "" && wanted(t.Kind) && s.store.Unfetched(t.Result) {
			hashes = append(hashes, t.Result)
		}
	}
	return errors.Join(err, unread, sources.FetchAll(ctx, slices.Compact(slices.Sorted(slices.Values(hashes)))))
}

// Source returns the address of the remote that a result's files were left on, or "" if they were not.
func (s *Store) Source(result string) string {
	if known, _ := s.store.RemoteResult(result); known != nil && s.store.Unfetched(result) {
		return known.Source
	}
	return ""
}

// CheckName fails if a run cannot have a name.
func CheckName(name string) error {
	if store.IsRunName(name) {
		return nil
	}
	return fmt.Errorf("a run cannot be named %q; a name starts with a letter, has up to 100 letters, digits, dots, _ and -, is not last or latest, and does not end in .json", name)
}

// Name gives a run a name, which Pick accepts and which any other run loses. Collect keeps a run that has one.
func (s *Store) Name(run int64, name string) error {
	if err := CheckName(name); err != nil {
		return err
	}
	names, err := s.store.RunNames()
	if err != nil {
		return err
	}
	// It must count as later than the naming that it replaces, which may be by another machine's clock.
	given := time.Now().UnixNano()
	if i := slices.IndexFunc(names, func(n store.RunName) bool { return n.Name == name }); i >= 0 {
		given = max(given, names[i].Given+1)
	}
	return s.store.NameRun(store.RunName{Name: name, Run: run, Given: given})
}

// Unname takes a name away, also on a remote if that is not nil.
func (s *Store) Unname(ctx context.Context, name string, on *pipeline.Remote) error {
	if err := s.store.Unname(name); err != nil || on == nil {
		return err
	}
	return on.Unname(ctx, name)
}

// ordered returns the store's runs, oldest first, with their names.
func (s *Store) ordered() (runs []store.Run, names map[int64][]string, err error) {
	if runs, err = s.store.Runs(); err != nil {
		return nil, nil, err
	}
	given, err := s.store.RunNames()
	if err != nil {
		return nil, nil, err
	}
	names = map[int64][]string{}
	for _, n := range given {
		names[n.Run] = append(names[n.Run], n.Name)
	}
	runs, err = s.store.InOrder(runs)
	return runs, names, err
}

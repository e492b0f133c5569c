package store

import (
	"cmp"
	"database/sql"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A Start says when a run began, more exactly than Run.Started does.
type Start struct {
	Run, Instant int64
	Pulled       bool
}

// NoteStart records the instant at which a run of this store began.
func (s *Store) NoteStart(run int64, at time.Time) error {
	return s.extend(func(tx *sql.Tx) error {
		_, err := tx.Exec("INSERT OR REPLACE INTO run_starts VALUES (?, ?, 0)", run, at.UnixNano())
		return err
	})
}

// Starts returns the start of each of some runs, by its ID. Runs of an older version that share a second are ordered by ID.
func (s *Store) Starts(runs []Run) (map[int64]Start, error) {
	noted, err := listAdded(s, func(x *Start) []any { return []any{&x.Run, &x.Instant, &x.Pulled} }, "SELECT run, instant, pulled FROM run_starts")
	starts := map[int64]Start{}
	for _, r := range runs {
		started, _ := time.Parse(time.RFC3339, r.Started)
		starts[r.ID] = Start{Run: r.ID, Instant: started.UnixNano() + r.ID}
	}
	for _, x := range noted {
		starts[x.Run] = x
	}
	return starts, err
}

// InOrder puts each pulled run where its start belongs. The store's own runs stay in the
// order of their numbers, whatever the clock did between them.
func (s *Store) InOrder(runs []Run) ([]Run, error) {
	starts, err := s.Starts(runs)
	instants := map[int64]int64{}
	var latest int64
	for _, r := range runs {
		instants[r.ID] = starts[r.ID].Instant
		if !starts[r.ID].Pulled {
			latest = max(latest, instants[r.ID])
			instants[r.ID] = latest
		}
	}
	return slices.SortedStableFunc(slices.Values(runs), func(a, b Run) int { return cmp.Compare(instants[a.ID], instants[b.ID]) }), err
}

// A RunName is a row of the table run_names.
type RunName struct {
	Name       string
	Run, Given int64
}

var runName = regexp.MustCompile(`^[A-Za-z][\w.-]{0,99}$`)

// IsRunName reports whether text may name a run. It must not look like a number, like last, or like a saved result.
func IsRunName(text string) bool {
	return runName.MatchString(text) && text != "last" && text != "latest" && !strings.HasSuffix(text, ".json")
}

// RunNames returns the names of all runs, in alphabetical order.
func (s *Store) RunNames() ([]RunName, error) {
	return listAdded(s, func(n *RunName) []any { return []any{&n.Name, &n.Run, &n.Given} }, "SELECT name, run, given FROM run_names ORDER BY name")
}

// NameRun gives a run a name, which any other run loses.
func (s *Store) NameRun(n RunName) error {
	return s.extend(func(tx *sql.Tx) error {
		_, err := tx.Exec("INSERT OR REPLACE INTO run_names VALUES (?, ?, ?)", n.Name, n.Run, n.Given)
		return err
	})
}

// Unname takes a name away.
func (s *Store) Unname(name string) error {
	return s.extend(func(tx *sql.Tx) error {
		_, err := tx.Exec("DELETE FROM run_names WHERE name = ?", name)
		return err
	})
}

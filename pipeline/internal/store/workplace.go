package store

import (
	"database/sql"
	"encoding/json"
	"os"
	"time"
)

// A Workplace says where an experiment's files stood when it ran.
type Workplace struct {
	// Commit is that of git, or empty. Dirty is set if the files differed from it.
	Commit string
	Dirty  bool
	// Folders holds where a command ran, if it came from an extended file in another folder. Its keys
	// are paths in the file, such as stages.train.run.
	Folders map[string]string
}

// The table came after the first release. It is made when it is first needed, and older versions pass over it.
const workplaces = `CREATE TABLE IF NOT EXISTS workplaces (
  run        INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
  experiment TEXT NOT NULL,
  git_commit TEXT NOT NULL,          -- empty outside a repository
  dirty      INTEGER NOT NULL,
  folders    TEXT NOT NULL,          -- JSON: where commands ran, if not in the experiment's dir
  PRIMARY KEY (run, experiment)
)`

// RecordWorkplace adds that of an experiment of a run, unless there is nothing to say.
func (s *Store) RecordWorkplace(run int64, experiment string, w Workplace) error {
	if w.Commit == "" && len(w.Folders) == 0 {
		return nil
	}
	return s.Explain(transact(s.db, func(tx *sql.Tx) error {
		_, err := tx.Exec(workplaces)
		if err == nil {
			_, err = tx.Exec("INSERT OR REPLACE INTO workplaces VALUES (?, ?, ?, ?, ?)", run, experiment, w.Commit, w.Dirty, JSON(w.Folders))
		}
		return err
	}))
}

// Workplace returns that of an experiment of a run. It is zero if none was recorded.
func (s *Store) Workplace(run int64, experiment string) (w Workplace, err error) {
	if tables, err := list(s, one[int], "SELECT 1 FROM sqlite_schema WHERE name = 'workplaces'"); len(tables) == 0 {
		return w, err
	}
	folders, err := first(list(s, func(text *string) []any { return []any{&w.Commit, &w.Dirty, text} },
		"SELECT git_commit, dirty, folders FROM workplaces WHERE run = ? AND experiment = ?", run, experiment))
	if folders != nil {
		_ = json.Unmarshal([]byte(*folders), &w.Folders) // we wrote it
	}
	return w, err
}

// Source is the folder that holds the snapshot of a named file, by the hash that a run recorded for it.
func (f Files) Source(hash string) string { return f.Path("sources", hash) }

// DropSources deletes the snapshots from before some time that no run names.
func (s *Store) DropSources(before time.Time) error {
	entries, _ := os.ReadDir(s.Source("")) // there may be none
	named, err := list(s, one[string], "SELECT DISTINCT files FROM experiments")
	wanted := map[string]bool{}
	for _, files := range named {
		for _, file := range (Experiment{Files: files}).NamedFiles() {
			wanted[file.Hash] = true
		}
	}
	for _, entry := range entries {
		if info, _ := entry.Info(); err == nil && info != nil && info.ModTime().Before(before) && !wanted[entry.Name()] {
			err = s.trash(s.Source(entry.Name()))
		}
	}
	return s.Explain(err)
}

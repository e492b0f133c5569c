package store

import (
	"database/sql"
	"encoding/json"
	"strconv"

	"golang.org/x/sys/unix"
)

// A Run is a row of the table runs.
type Run struct {
	ID                        int64
	Started                   string
	Seconds                   float64
	Status                    string
	Command, Version, Machine string
	Pinned                    bool
}

// An Experiment is a row of the table experiments.
type Experiment struct{ Name, Title, YAML, Dir, Files string }

// A NamedFile is a value of Experiment.Files, whose keys are paths as the YAML has them.
type NamedFile struct {
	Path    string `json:"path"`
	Shipped bool   `json:"shipped,omitempty"`
	Hash    string `json:"hash"`
}

// NamedFiles decodes Files.
func (e Experiment) NamedFiles() (files map[string]NamedFile) {
	_ = json.Unmarshal([]byte(e.Files), &files) // we wrote it
	return files
}

// A RunTask is a row of the table run_tasks.
type RunTask struct {
	ID                                                              int
	Experiment, Stage, At, Kind, Needs, Status, Reason, Key, Result string
	Seconds                                                         float64
	Report                                                          *string
}

func (t *RunTask) fields() []any {
	return []any{&t.ID, &t.Experiment, &t.Stage, &t.At, &t.Kind, &t.Needs, &t.Status, &t.Reason, &t.Key, &t.Result, &t.Seconds, &t.Report}
}

// Begin records the start of a run, sets its ID, and marks it as going until the store is closed.
func (s *Store) Begin(run *Run, experiments []Experiment) error {
	err := transact(s.db, func(tx *sql.Tx) error {
		err := tx.QueryRow("INSERT INTO runs (started, status, command, version, machine) VALUES (?, 'running', ?, ?, ?) RETURNING id",
			run.Started, run.Command, run.Version, run.Machine).Scan(&run.ID)
		for _, e := range experiments {
			if err == nil {
				_, err = tx.Exec("INSERT INTO experiments VALUES (?, ?, ?, ?, ?, ?)", run.ID, e.Name, e.Title, e.YAML, e.Dir, e.Files)
			}
		}
		if err == nil {
			_, err = s.locks.try(unix.F_WRLCK, runBytes+run.ID)
		}
		if err == nil {
			err = s.startHeartbeat(run.ID)
		}
		return err
	})
	if err != nil {
		return s.Explain(err)
	}
	s.own = run.ID
	s.sweep()
	if other := s.RemoteRun(); other != "" {
		s.Warnings = append(s.Warnings, other+" seems to be going, and its lock does not show here. Unless it has just been killed, "+
			"locks on this file system are local to each machine, and writing from two at once can damage the database: keep to one machine")
	}
	return nil
}

// Scratch is the folder in which a run's tasks work.
func (f Files) Scratch(run int64) string { return f.Path("tmp", strconv.FormatInt(run, 10)) }

// Add records what became of some of a run's tasks.
func (s *Store) Add(run int64, tasks []RunTask) error {
	if len(tasks) == 0 {
		return nil
	}
	return s.Explain(transact(s.db, func(tx *sql.Tx) error { return addRunTasks(tx, run, tasks) }))
}

// addRunTasks replaces the row of a task that counted as cached, and had to be computed after all.
func addRunTasks(tx *sql.Tx, run int64, tasks []RunTask) error {
	insert, err := tx.Prepare("INSERT OR REPLACE INTO run_tasks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)")
	if err != nil {
		return err
	}
	defer insert.Close()
	for i := range tasks {
		if _, err := insert.Exec(append([]any{run}, tasks[i].fields()...)...); err != nil {
			return err
		}
	}
	return nil
}

// Restart forgets what became of a run's tasks, so that it can go through them again.
func (s *Store) Restart(run int64) error { return s.exec("DELETE FROM run_tasks WHERE run = ?", run) }

// End records how a run ended.
func (s *Store) End(run *Run) error {
	_ = RemoveAll(s.Scratch(run.ID)) // or the next run sweeps it
	err := s.exec("UPDATE runs SET status = ?, seconds = ? WHERE id = ?", run.Status, run.Seconds, run.ID)
	s.ended = err == nil
	return err
}

// Runs returns every run, oldest first. One that died has the status "killed".
func (s *Store) Runs() ([]Run, error) {
	runs, err := list(s, func(r *Run) []any {
		return []any{&r.ID, &r.Started, &r.Seconds, &r.Status, &r.Command, &r.Version, &r.Machine, &r.Pinned}
	}, "SELECT id, started, coalesce(seconds, 0), status, command, version, machine, pinned FROM runs ORDER BY id")
	for i, r := range runs {
		if r.Status == "running" && !s.Alive(r.ID) {
			runs[i].Status = "killed"
		}
	}
	return runs, err
}

// Experiments returns the experiments of a run, in the order given.
func (s *Store) Experiments(run int64) ([]Experiment, error) {
	experiments, err := list(s, func(e *Experiment) []any { return []any{&e.Name, &e.Title, &e.YAML, &e.Dir, &e.Files} },
		"SELECT name, title, yaml, dir, files FROM experiments WHERE run = ? ORDER BY rowid", run)
	for i, e := range experiments {
		experiments[i] = s.located(e)
	}
	return experiments, err
}

// RunTasks returns a run's tasks, or only those that hold a report.
func (s *Store) RunTasks(run int64, reportsOnly bool) ([]RunTask, error) {
	return list(s, (*RunTask).fields, `SELECT id, experiment, stage, at, kind, needs, status, reason, key, result, seconds, report
		FROM run_tasks WHERE run = ? AND (report IS NOT NULL OR NOT ?) ORDER BY id`, run, reportsOnly)
}

// A Tally counts the tasks of one status.
type Tally struct {
	Status string
	Count  int
}

// Tallies counts a run's tasks by status.
func (s *Store) Tallies(run int64) ([]Tally, error) {
	return list(s, func(t *Tally) []any { return []any{&t.Status, &t.Count} },
		// As during the run, a failed child counts as run: the task that asked for it decides what its failure means.
		"SELECT iif(status = 'failed' AND instr(stage, '/'), 'ran', status), count(*) FROM run_tasks WHERE run = ? GROUP BY 1", run)
}

// SetPinned says whether gc must keep a run.
func (s *Store) SetPinned(run int64, pinned bool) error {
	return s.exec("UPDATE runs SET pinned = ? WHERE id = ?", pinned, run)
}

package store

import (
	"database/sql"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"runexp/pipeline/internal/scorefile"
	"runexp/pipeline/stage"
)

// Elsewhere is the Run of a task that came from a remote.
const Elsewhere = 0

// A RemoteResult is a result that came from a remote. Its files are fetched only when something needs them.
type RemoteResult struct {
	Source  string
	Outline Outline
}

// RemoteResult returns what is known of a result that came from a remote, or nil.
func (s *Store) RemoteResult(hash string) (*RemoteResult, error) {
	row, err := first(listAdded(s, func(r *[2]string) []any { return []any{&r[0], &r[1]} }, "SELECT source, outline FROM remote_results WHERE result = ?", hash))
	if row == nil {
		return nil, err
	}
	r := &RemoteResult{Source: row[0]}
	if sound := json.Unmarshal([]byte(row[1]), &r.Outline) == nil && r.Outline.Files.Hash() == hash; !sound {
		r = nil // so it is computed again
	}
	return r, nil
}

// Unfetched reports whether a result has no folder because its files were left on a remote.
func (s *Store) Unfetched(hash string) bool {
	if _, err := os.Lstat(s.ResultDir(hash)); !errors.Is(err, fs.ErrNotExist) {
		return false
	}
	known, _ := s.RemoteResult(hash)
	return known != nil
}

// incomingPrefix hides a folder in tmp from the sweep of a run that starts, since no run owns it.
const incomingPrefix = ".incoming-"

// Incoming returns a new path at which to put a result together.
func (s *Store) Incoming() string {
	if s.own != 0 {
		return filepath.Join(s.Scratch(s.own), Token())
	}
	return s.Path("tmp", incomingPrefix+Token())
}

const addRemoteResult = "INSERT OR REPLACE INTO remote_results VALUES (?, ?, ?)"

// Import records a task that a remote has supplied, in place of any other of its key.
func (s *Store) Import(t *Task, r *RemoteResult) error {
	scores := s.scoresOf(t.Result, r.Outline)
	return s.extend(func(tx *sql.Tx) error {
		if _, err := tx.Exec(addRemoteResult, t.Result, r.Source, JSON(r.Outline)); err != nil {
			return err
		}
		return importTask(tx, "REPLACE", *t, scores)
	})
}

// scoresOf gives the rows for the table metrics. No result depends on that table, so it gives none if they cannot be read.
func (s *Store) scoresOf(hash string, o Outline) []stage.Scores {
	if o.Files.File(stage.MetricsFile) == nil {
		return nil
	}
	data, held := o.Values[stage.MetricsFile]
	if !held {
		data, _ = os.ReadFile(filepath.Join(s.ResultDir(hash), stage.MetricsFile))
	}
	file, err := scorefile.Parse(data)
	if err != nil {
		return nil
	}
	scores := make([]stage.Scores, len(file.Parts))
	for i, part := range file.Parts {
		scores[i] = stage.Scores(part)
	}
	return scores
}

func importTask(tx *sql.Tx, onConflict string, t Task, scores []stage.Scores) error {
	t.Run = Elsewhere
	done, err := tx.Exec("INSERT OR "+onConflict+" INTO tasks ("+taskColumns+") VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", t.fields()...)
	if err != nil {
		return err
	}
	if added, err := done.RowsAffected(); added == 0 || len(scores) == 0 {
		return err
	}
	add, err := tx.Prepare(addMetric)
	if err != nil {
		return err
	}
	defer add.Close()
	return addScores(add, t.Key, scores)
}

// A PulledRun is a run of another store, with all that the history says of it.
type PulledRun struct {
	Run     Run
	Instant int64
	// The paths in Experiments start with PulledPath.
	Experiments []Experiment
	RunTasks    []RunTask
	Tasks       []Task
	Source      string
	Results     map[string]Outline
}

// ImportRun adds a run, and sets its ID. A task whose key the store already has is left as it is.
func (s *Store) ImportRun(p *PulledRun) error {
	return s.extend(func(tx *sql.Tx) error {
		r := &p.Run
		const same = " FROM runs WHERE started = ?1 AND coalesce(seconds, 0) = ?2 AND command = ?3 AND version = ?4 AND machine = ?5"
		// Another process may have pulled it meanwhile.
		err := tx.QueryRow("SELECT id"+same, r.Started, r.Seconds, r.Command, r.Version, r.Machine).Scan(&r.ID)
		if !errors.Is(err, sql.ErrNoRows) {
			return err
		}
		err = tx.QueryRow("INSERT INTO runs (started, seconds, status, command, version, machine) VALUES (?, ?, ?, ?, ?, ?) RETURNING id",
			r.Started, r.Seconds, r.Status, r.Command, r.Version, r.Machine).Scan(&r.ID)
		exec := func(query string, arguments ...any) {
			if err == nil {
				_, err = tx.Exec(query, arguments...)
			}
		}
		exec("INSERT INTO run_starts VALUES (?, ?, 1)", r.ID, p.Instant)
		for _, e := range p.Experiments {
			exec("INSERT INTO experiments VALUES (?, ?, ?, ?, ?, ?)", r.ID, e.Name, e.Title, e.YAML, e.Dir, e.Files)
		}
		for hash, outline := range p.Results {
			exec(addRemoteResult, hash, p.Source, JSON(outline))
		}
		for i := 0; i < len(p.Tasks) && err == nil; i++ {
			t := p.Tasks[i]
			err = importTask(tx, "IGNORE", t, s.scoresOf(t.Result, p.Results[t.Result]))
		}
		if err != nil {
			return err
		}
		return addRunTasks(tx, r.ID, p.RunTasks)
	})
}

// SetSource says which remote has the files of a run's results.
func (s *Store) SetSource(run int64, source string) error {
	if extended, err := s.isExtended(); !extended {
		return err
	}
	return s.exec(`UPDATE remote_results SET source = ?2 WHERE source != ?2 AND result IN
		(SELECT result FROM run_tasks WHERE run = ?1 UNION SELECT `+pulledResult+` FROM experiments WHERE run = ?1)`, run, source)
}

// pulledResult is PulledFiles in SQL.
const pulledResult = "substr(dir, length('" + pulledMark + "') + 1, 64)"

// The files that a pulled experiment names travel as one result, and are copied to store/pulled/HASH
// when they are needed. The database has pulledMark in place of store/pulled, so that the store can be moved.
const pulledMark = "$pulled/"

// PulledPath is the form in which the database holds a path among the files of a pulled experiment.
func PulledPath(hash, path string) string { return pulledMark + filepath.Join(hash, path) }

// located turns each PulledPath of an experiment into a real one.
func (f Files) located(e Experiment) Experiment {
	rest, pulled := strings.CutPrefix(e.Dir, pulledMark)
	if !pulled {
		return e
	}
	e.Dir = f.Path("pulled", rest)
	files := e.NamedFiles()
	for name, file := range files {
		if rest, ok := strings.CutPrefix(file.Path, pulledMark); ok {
			file.Path = f.Path("pulled", rest)
			files[name] = file
		}
	}
	e.Files = JSON(files)
	return e
}

// PulledFiles returns the name of the result that holds the files of a pulled experiment, and "" for any other.
func (f Files) PulledFiles(e Experiment) string {
	rest, pulled := strings.CutPrefix(e.Dir, f.Path("pulled")+"/")
	if hash, _, _ := strings.Cut(rest, "/"); pulled && IsHash(hash) {
		return hash
	}
	return ""
}

// ForgetImported deletes what came from remotes, and belongs to no run any more. No run may be going.
func (s *Store) ForgetImported() error {
	if extended, err := s.isExtended(); !extended {
		return err
	}
	unfinished, _ := os.ReadDir(s.Path("tmp")) // or next time
	for _, entry := range unfinished {
		if info, err := entry.Info(); err == nil && strings.HasPrefix(entry.Name(), incomingPrefix) && time.Since(info.ModTime()) > abandonedAfter {
			_ = RemoveAll(s.Path("tmp", entry.Name()))
		}
	}
	err := s.exec(`DELETE FROM tasks WHERE run = 0 AND result NOT IN (SELECT result FROM run_tasks);
		DELETE FROM remote_results WHERE result NOT IN (SELECT result FROM run_tasks)
			AND result NOT IN (SELECT ` + pulledResult + ` FROM experiments)`)
	if err != nil {
		return err
	}
	copies, _ := os.ReadDir(s.Path("pulled")) // there may be none
	dirs, err := list(s, one[string], "SELECT DISTINCT dir FROM experiments")
	for _, entry := range copies {
		used := slices.ContainsFunc(dirs, func(dir string) bool { return strings.HasPrefix(dir, pulledMark+entry.Name()) })
		if err == nil && !used {
			err = RemoveAll(s.Path("pulled", entry.Name()))
		}
	}
	return s.Explain(err)
}

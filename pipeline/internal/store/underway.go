package store

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"strconv"
	"time"
)

// The database learns of a task only when it has ended. So that another process can find the log of one
// that is running, or that was killed, a run also appends a line to a file for each task that it starts.

// A Begun is one line of that file. It is a task, or if it has no Key, the number of tasks that a stage has.
type Begun struct {
	Experiment, Stage string
	Total             int            `json:",omitzero"`
	ID                int            `json:",omitzero"`
	At                map[string]any `json:",omitzero"`
	Kind, Key         string         `json:",omitzero"`
	Time              time.Time      `json:",omitzero"`
}

func (f Files) begunPath(run int64) string { return f.Path("begun", strconv.FormatInt(run, 10)) }

// A BegunFile takes the lines of a run. No result depends on it, so its errors are passed over.
type BegunFile struct{ file *os.File }

// OpenBegun starts the file of a run.
func (f Files) OpenBegun(run int64) BegunFile {
	_ = os.MkdirAll(f.Path("begun"), 0o777)
	file, _ := os.OpenFile(f.begunPath(run), os.O_WRONLY|os.O_CREATE|os.O_TRUNC|os.O_APPEND, 0o666)
	return BegunFile{file}
}

// Add appends a line.
func (b BegunFile) Add(line Begun) { _, _ = b.file.WriteString(JSON(line) + "\n") }

// Remove deletes the file, once the database has all the run's tasks.
func (b BegunFile) Remove() {
	if b.file.Close() == nil {
		_ = os.Remove(b.file.Name())
	}
}

// ReadBegun returns the whole lines of a run's file from an offset on, and the offset after them.
func (f Files) ReadBegun(run, offset int64) (lines []Begun, next int64) {
	file, err := os.Open(f.begunPath(run))
	if err != nil {
		return nil, offset
	}
	defer file.Close()
	data, _ := io.ReadAll(io.NewSectionReader(file, offset, 1<<62))
	data = data[:bytes.LastIndexByte(data, '\n')+1]
	for text := range bytes.Lines(data) {
		var line Begun
		if json.Unmarshal(text, &line) == nil {
			lines = append(lines, line)
		}
	}
	return lines, offset + int64(len(data))
}

// DropBegun deletes the file that a killed run has left.
func (f Files) DropBegun(run int64) { _ = os.Remove(f.begunPath(run)) }

// StageTasks returns the tasks of one stage that have ended in a run, without their reports.
func (s *Store) StageTasks(run int64, name string) ([]RunTask, error) {
	return list(s, (*RunTask).fields, `SELECT id, experiment, stage, at, kind, needs, status, reason, key, result, seconds, NULL
		FROM run_tasks WHERE run = ?1 AND ?2 IN (stage, experiment || '/' || stage) ORDER BY id`, run, name)
}

// Distrust adds an entry to the children of a task, which keeps its result from being reused.
func (s *Store) Distrust(key, entry, why string) error {
	return s.exec("UPDATE tasks SET children = json_patch(children, ?) WHERE key = ?", JSON(map[string]string{entry: why}), key)
}

// Unfinished returns the keys of the tasks that a run started or meant to, and got no result for.
func (s *Store) Unfinished(run int64) ([]string, error) {
	keys, err := list(s, one[string], "SELECT key FROM run_tasks WHERE run = ? AND result = '' AND key != ''", run)
	lines, _ := s.ReadBegun(run, 0)
	for _, line := range lines {
		keys = append(keys, line.Key)
	}
	return keys, err
}

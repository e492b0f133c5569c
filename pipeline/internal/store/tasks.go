package store

import (
	"database/sql"
	"encoding/json"
	"time"

	"runexp/pipeline/stage"
)

// A Task is a row of the table tasks. Options, Inputs, Children and Warnings are JSON.
type Task struct {
	Key, Kind, Options, Inputs, Code, Children string
	Result                                     string
	Bytes                                      int64
	Warnings                                   string
	Seconds                                    float64
	Run                                        int64
	Computed, Version, Machine                 string
}

const taskColumns = "key, kind, options, inputs, code, children, result, bytes, warnings, seconds, run, computed, version, machine"

func (t *Task) fields() []any {
	return []any{
		&t.Key, &t.Kind, &t.Options, &t.Inputs, &t.Code, &t.Children, &t.Result, &t.Bytes, &t.Warnings,
		&t.Seconds, &t.Run, &t.Computed, &t.Version, &t.Machine,
	}
}

// Timestamp is the form in which times are stored.
func Timestamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }

func first[T any](rows []T, err error) (*T, error) {
	if len(rows) == 0 {
		return nil, err
	}
	return &rows[0], err
}

// Task returns the task of a key, or nil.
func (s *Store) Task(key string) (*Task, error) {
	if t, ok := s.prefetched.LoadAndDelete(key); ok {
		return t.(*Task), nil
	}
	return first(list(s, (*Task).fields, "SELECT "+taskColumns+" FROM tasks WHERE key = ?", key))
}

// Tasks returns every task, oldest first.
func (s *Store) Tasks() ([]Task, error) {
	return list(s, (*Task).fields, "SELECT "+taskColumns+" FROM tasks ORDER BY computed, key")
}

// Previous returns the task that last had a result at a place in an experiment, or nil.
func (s *Store) Previous(experiment, stage, at string) (*Task, error) {
	return first(list(s, (*Task).fields, "SELECT "+taskColumns+` FROM tasks WHERE key = (
		SELECT key FROM run_tasks INDEXED BY run_tasks_by_place WHERE experiment = ? AND stage = ? AND at = ? AND status IN ('ran', 'cached')
		ORDER BY run DESC LIMIT 1)`, experiment, stage, at))
}

// Record adds a task whose result is already kept.
func (s *Store) Record(t *Task, scores []stage.Scores) error {
	insert, err := s.statement("INSERT OR REPLACE INTO tasks (" + taskColumns + ") VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)")
	if err != nil {
		return s.Explain(err)
	}
	metric, err := s.statement(addMetric)
	if err != nil {
		return s.Explain(err)
	}
	return s.Explain(transact(s.db, func(tx *sql.Tx) error {
		if _, err := tx.Stmt(insert).Exec(t.fields()...); err != nil || len(scores) == 0 {
			return err
		}
		return addScores(tx.Stmt(metric), t.Key, scores)
	}))
}

const addMetric = "INSERT OR REPLACE INTO metrics VALUES (?, ?, ?, ?)"

func addScores(add *sql.Stmt, key string, scores []stage.Scores) error {
	for _, part := range scores {
		at := "{}"
		if len(part.At) > 0 {
			at = JSON(part.At)
		}
		for name, v := range part.Metrics {
			if _, err := add.Exec(key, at, name, v); err != nil {
				return err
			}
		}
	}
	return nil
}

// JSON encodes a value that holds only finite numbers, text, lists and maps.
func JSON(v any) string {
	text, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return string(text)
}

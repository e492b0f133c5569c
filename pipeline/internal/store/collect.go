package store

import (
	"database/sql"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// orphanAge is how old a result with no record must be before it counts as a crash's
// leftover. A younger one may be a cluster job's, waiting to be collected.
const orphanAge = 7 * 24 * time.Hour

// Used lists the results that a run needs, with those that it computed but died before listing.
func (s *Store) Used(run int64) ([]string, error) {
	return list(s, one[string], "SELECT result FROM run_tasks WHERE run = ?1 AND result != '' UNION SELECT result FROM tasks WHERE run = ?1", run)
}

// A Folder is a result on disk.
type Folder struct {
	Hash  string
	Bytes int64
	// Protected marks one that has no record, and is too young to be sure about.
	Protected bool
}

// Folders lists the results on disk.
func (s *Store) Folders() ([]Folder, error) {
	recorded, err := list(s, func(f *Folder) []any { return []any{&f.Hash, &f.Bytes} }, "SELECT result, max(bytes) FROM tasks GROUP BY result")
	if err != nil {
		return nil, err
	}
	sizes := map[string]int64{}
	for _, f := range recorded {
		sizes[f.Hash] = f.Bytes
	}
	entries, err := os.ReadDir(s.Path("results"))
	var folders []Folder
	for _, entry := range entries {
		f := Folder{Hash: entry.Name()}
		size, known := sizes[f.Hash]
		f.Bytes = size
		if !known {
			files, _ := Scan(s.ResultDir(f.Hash)) // the size of what can be read
			info, err := entry.Info()
			f.Bytes, f.Protected = files.Size(), err != nil || time.Since(info.ModTime()) < orphanAge
		}
		if len(f.Hash) == 64 && entry.IsDir() {
			folders = append(folders, f)
		}
	}
	return folders, s.Explain(err)
}

// DropRun forgets a run, unless it has been pinned.
func (s *Store) DropRun(run int64) error {
	return s.exec("DELETE FROM runs WHERE id = ? AND NOT pinned", run)
}

// Drop deletes a result with its tasks and their logs. It reports false, and does nothing,
// if a run has the result in use, or if one from since on has it on record.
func (s *Store) Drop(hash string, since int64) (dropped bool, err error) {
	offset := bucketBytes + prefix(hash, 3)
	if got, err := s.locks.try(unix.F_WRLCK, offset); !got {
		return false, s.Explain(err)
	}
	defer s.locks.releaser(offset)()
	err = transact(s.db, func(tx *sql.Tx) error {
		err := tx.QueryRow(`SELECT NOT EXISTS (SELECT 1 FROM run_tasks WHERE run >= ?2 AND result = ?1)
			AND NOT EXISTS (SELECT 1 FROM tasks JOIN runs ON runs.id = tasks.run WHERE result = ?1)`, hash, since).Scan(&dropped)
		if err == nil && dropped {
			_, err = tx.Exec("DELETE FROM tasks WHERE result = ?", hash)
		}
		return err
	})
	if err == nil && dropped {
		err = s.discard(hash)
	}
	return dropped, s.Explain(err)
}

// Tidy deletes what dead runs left, and the logs that nothing refers to.
func (s *Store) Tidy(before time.Time) error {
	s.sweep()
	keys, err := list(s, one[string], "SELECT key FROM tasks UNION SELECT key FROM run_tasks")
	if err != nil {
		return err
	}
	wanted := make(map[string]bool, len(keys))
	for _, key := range keys {
		wanted[key] = true
	}
	entries, err := os.ReadDir(s.Path("logs"))
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && info.ModTime().Before(before) && !wanted[strings.TrimSuffix(entry.Name(), ".log")] {
			_ = os.Remove(s.Path("logs", entry.Name())) // or next time
		}
	}
	return s.Explain(err)
}

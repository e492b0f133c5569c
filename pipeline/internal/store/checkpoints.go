package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// Checkpoint is the folder that the command of a key keeps from one try to the next.
func (f Files) Checkpoint(key string) string { return f.Path("checkpoints", key) }

// DropCheckpoints deletes those for which old is true, given their key and the time of their last change.
// It spares any that a run or a cluster's job is using, and returns the number and the size of the others.
func (s *Store) DropCheckpoints(old func(key string, changed time.Time) bool, dryRun bool) (count int, bytes int64, err error) {
	entries, _ := os.ReadDir(s.Path("checkpoints")) // there may be none
	if len(entries) == 0 {
		return 0, 0, nil
	}
	onCluster := s.takenByJobs()
	for _, entry := range entries {
		key := entry.Name()
		size, changed := measure(s.Checkpoint(key))
		if !old(key, changed) || onCluster[key] || s.locks.held(keyBytes+prefix(key, 14), 1) {
			continue
		}
		if !dryRun {
			release, err := s.Claim(key)
			if release == nil && err == nil {
				continue
			} else if err == nil {
				err = s.trash(s.Checkpoint(key))
				release()
			}
			if err != nil {
				return count, bytes, s.Explain(err)
			}
		}
		count, bytes = count+1, bytes+size
	}
	return count, bytes, nil
}

// trash takes a folder's name away before it deletes it, so that nobody finds a part of it.
func (f Files) trash(dir string) error {
	trash := f.Path("tmp", "0-"+Token())
	if err := os.Rename(dir, trash); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return RemoveAll(trash)
}

// takenByJobs returns the keys that a cluster's jobs are working on, which they do even after their submitter has died.
func (f Files) takenByJobs() map[string]bool {
	keys := map[string]bool{}
	pools, _ := os.ReadDir(f.Path("slurm"))
	for _, pool := range pools {
		orders, _ := os.ReadDir(f.Path("slurm", pool.Name(), "taken"))
		for _, order := range orders {
			key, _, _ := strings.Cut(order.Name(), ".")
			keys[key] = true
		}
	}
	return keys
}

// measure returns the size of what can be read of a folder, and the time of its last change.
func measure(dir string) (size int64, changed time.Time) {
	_ = filepath.Walk(dir, func(_ string, info fs.FileInfo, _ error) error {
		if info != nil && info.ModTime().After(changed) {
			changed = info.ModTime()
		}
		if info != nil && info.Mode().IsRegular() {
			size += info.Size()
		}
		return nil
	})
	return size, changed
}

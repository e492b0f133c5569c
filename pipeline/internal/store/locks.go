package store

import (
	"errors"
	"os"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// Processes lock single bytes of one file. The system releases them when a process
// dies, so a crash leaves nothing to unlock.
const (
	openingByte    = 0
	publishingByte = 1
	usersByte      = 2       // shared by all who have the store open
	bucketBytes    = 1 << 12 // one for the results whose hashes start with the same three digits
	runBytes       = 1 << 16 // one for each run, held while it is going
	keyBytes       = 1 << 48 // one for each task, held while it is computed
)

// The system keeps locks in a list, so past manyPins it is quicker to lock all buckets as one.
const (
	buckets  = 1 << 12
	manyPins = 200
)

type locks struct {
	// file is nil for a read-only store that offers no locks.
	file   *os.File
	pinned [buckets]atomic.Bool
	pins   atomic.Int64
	// allPinned is set once one lock covers every bucket.
	allPinned atomic.Bool
}

func openLocks(path string) (*locks, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	return &locks{file: file}, err
}

// try reports false if another process is in the way.
func (l *locks) try(kind int16, offset int64) (bool, error) {
	if l.file == nil {
		return true, nil
	}
	err := unix.FcntlFlock(l.file.Fd(), setLock, &unix.Flock_t{Type: kind, Start: offset, Len: 1})
	switch {
	case errors.Is(err, unix.EAGAIN), errors.Is(err, unix.EACCES), errors.Is(err, unix.EINTR):
		return false, nil
	case err != nil:
		return false, &os.PathError{Op: "locking (the file system must support locks)", Path: l.file.Name(), Err: err}
	}
	return true, nil
}

func (l *locks) releaser(offset int64) func() {
	return func() { _, _ = l.try(unix.F_UNLCK, offset) } // at worst it is held until the process ends
}

func (l *locks) waitFor(kind int16, offset int64) error {
	for {
		if got, err := l.try(kind, offset); got || err != nil {
			return err
		}
		time.Sleep(5 * time.Millisecond)
	}
}

func (l *locks) wait(offset int64) (release func(), err error) {
	return l.releaser(offset), l.waitFor(unix.F_WRLCK, offset)
}

func prefix(hash string, digits int) int64 {
	n, _ := strconv.ParseInt(hash[:min(digits, len(hash))], 16, 64)
	return n
}

// Claim takes the right to compute a task. It gives nil if another process has it.
func (s *Store) Claim(key string) (release func(), err error) {
	offset := keyBytes + prefix(key, 14)
	if got, err := s.locks.try(unix.F_WRLCK, offset); !got {
		return nil, s.Explain(err)
	}
	return s.locks.releaser(offset), nil
}

// Pin keeps gc in other processes away from a result until the store is closed.
func (s *Store) Pin(hash string) error {
	bucket := prefix(hash, 3)
	if s.locks.pinned[bucket].Load() || s.locks.allPinned.Load() {
		return nil
	}
	all := unix.Flock_t{Type: unix.F_RDLCK, Start: bucketBytes, Len: buckets}
	if s.locks.pins.Add(1) > manyPins && unix.FcntlFlock(s.locks.file.Fd(), setLock, &all) == nil {
		s.locks.allPinned.Store(true)
		return nil
	}
	err := s.locks.waitFor(unix.F_RDLCK, bucketBytes+bucket)
	s.locks.pinned[bucket].Store(err == nil)
	return s.Explain(err)
}

// held reports whether another process has a lock on any of some bytes, or may have.
func (l *locks) held(offset, length int64) bool {
	lock := unix.Flock_t{Type: unix.F_WRLCK, Start: offset, Len: length}
	return l.file != nil && (unix.FcntlFlock(l.file.Fd(), getLock, &lock) != nil || lock.Type != unix.F_UNLCK)
}

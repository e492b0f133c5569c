package store

import (
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/unix"
)

// Format is the version of the database's schema and of the folders' layout.
const Format = 1

// DatabaseName is the name of the database in the store's folder.
const DatabaseName = "runexp.db"

// ErrNoStore is returned by Open for a folder that holds no store.
var ErrNoStore = errors.New("there is no store")

// A Store is safe for concurrent use.
type Store struct {
	Files
	// prefetched holds a *Task by its key.
	prefetched sync.Map
	// Warnings are what Open and Begin have to tell the user.
	Warnings []string

	db    *sql.DB
	locks *locks
	// sound is true while no error has been met.
	sound atomic.Bool
	// A readOnly store may be read without locks while its database has the stamp frozen, or from a copy in the folder private.
	readOnly        bool
	frozen, private string
	// extended is true once the tables of additions.sql are known to exist.
	extended atomic.Bool
	// own is the run that this process carries out, whose heartbeat is rewritten until closing.
	own        int64
	ended      bool
	closing    chan struct{}
	heartbeats sync.WaitGroup

	mu         sync.Mutex
	statements map[string]*sql.Stmt
}

// Files are the store's folders, which a worker uses without the database.
type Files struct {
	// Dir is absolute.
	Dir string
}

// Path returns a path under the folder that holds everything but the database.
func (f Files) Path(parts ...string) string {
	return filepath.Join(append([]string{f.Dir, "store"}, parts...)...)
}

// Open opens the store in dir. If there is none, it makes one only if create is set, as it is for a run.
func Open(dir string, create bool) (*Store, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	s := &Store{Files: Files{absolute}, statements: map[string]*sql.Stmt{}, closing: make(chan struct{})}
	database := filepath.Join(absolute, DatabaseName)
	if _, err := os.Stat(database); errors.Is(err, fs.ErrNotExist) && !create {
		return nil, fmt.Errorf("%w in %s; run an experiment first, or name the store with --dir", ErrNoStore, dir)
	}
	if err := s.checkFormat(); err != nil {
		return nil, err
	}
	if _, err := readHeader(database); err != nil {
		return nil, err
	}
	if err := s.open(database, create); err != nil {
		s.Close()
		return nil, s.Explain(err)
	}
	return s, nil
}

func (s *Store) open(database string, running bool) (err error) {
	if !running && ReadOnly(s.Dir) {
		return s.openReadOnly(database)
	}
	for _, folder := range []string{"results", "logs", "tmp"} {
		if err := os.MkdirAll(s.Path(folder), 0o777); err != nil {
			return err
		}
	}
	if s.locks, err = openLocks(s.Path("locks")); err != nil {
		return err
	}
	// One process at a time sets the journal mode and makes the tables.
	release, err := s.locks.wait(openingByte)
	if err != nil {
		return err
	}
	defer release()
	header, err := readHeader(database) // again, as another process may just have made it
	if err != nil {
		return err
	}
	mode, err := s.chooseJournal(journalOf(header), running)
	if err != nil {
		return err
	}
	if err := s.locks.waitFor(unix.F_RDLCK, usersByte); err != nil {
		return err
	}
	left, _ := os.ReadFile(s.Path("stamp"))
	if s.db, err = openDatabase(database, mode, len(left) > 0 && string(left) == stamp(database)); err != nil {
		return err
	}
	s.sound.Store(true)
	if _, err := os.Stat(s.Path("FORMAT")); err == nil {
		return nil
	}
	return WriteFile(s.Path("FORMAT"), []byte(strconv.Itoa(Format)+"\n"))
}

func (s *Store) checkFormat() error {
	text, _ := os.ReadFile(s.Path("FORMAT"))
	if format, _ := strconv.Atoi(strings.TrimSpace(string(text))); format > Format {
		return newerError(s.Dir, format)
	}
	return nil
}

func newerError(path string, format int) error {
	return fmt.Errorf("%s has format %d, from a newer runexp, and this one reads format %d; upgrade runexp, or use another --dir. Nothing was changed",
		path, format, Format)
}

// Close releases the store's locks.
func (s *Store) Close() {
	select {
	case <-s.closing:
		return
	default:
		close(s.closing)
	}
	s.heartbeats.Wait()
	if s.db != nil {
		_ = s.db.Close() // every write is already committed
	}
	// The next process need not check a database that is as this one left it.
	switch {
	case s.readOnly:
		_ = os.RemoveAll(s.private) // if there is one
	case s.sound.Load():
		_ = os.WriteFile(s.Path("stamp"), []byte(stamp(filepath.Join(s.Dir, DatabaseName))), 0o666)
	case s.db != nil:
		_ = os.Remove(s.Path("stamp"))
	}
	if s.ended {
		_ = os.Remove(s.heartbeatPath(s.own)) // or the next run sweeps it
	}
	if s.locks != nil {
		_ = s.locks.file.Close()
	}
}

// Explain adds the store's path to an error, and what to do if that is known.
func (s *Store) Explain(err error) error {
	if err == nil {
		return nil
	}
	s.sound.Store(false)
	database := filepath.Join(s.Dir, DatabaseName)
	switch {
	case errors.As(err, new(explained)):
		return err
	case DiskFull(err):
		err = fmt.Errorf("the disk that holds %s is full (%w); free some space, or see runexp gc, and run again: finished tasks are kept", s.Dir, err)
	case s.stillFrozen() != nil:
		return s.stillFrozen()
	case causeOf(err) == corrupt:
		err = damagedError(database, err.Error())
	default:
		err = fmt.Errorf("the store %s: %w", s.Dir, err)
	}
	return explained{err}
}

type explained struct{ error }

func (e explained) Unwrap() error { return e.error }

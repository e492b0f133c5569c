package store

import (
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// ReadOnly reports whether dir holds a store that this process may not write to, such as a
// colleague's, or one on a read-only mount.
func ReadOnly(dir string) bool {
	for _, path := range []string{dir, filepath.Join(dir, DatabaseName), Files{dir}.Path("locks")} {
		if err := unix.Access(path, unix.W_OK); errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.EROFS) {
			return true
		}
	}
	return false
}

// Writable fails if the store was opened for reading only.
func (s *Store) Writable() error {
	if s.readOnly {
		return explained{fmt.Errorf("the store %s is read-only, so nothing in it can be changed", s.Dir)}
	}
	return nil
}

// openReadOnly creates and changes nothing in the store. Shared locks need no right to write, so
// the owner's gc still keeps away from the results that are being read.
func (s *Store) openReadOnly(database string) (err error) {
	s.readOnly, s.locks = true, &locks{}
	if s.locks.file, err = os.Open(s.Path("locks")); err == nil {
		err = s.locks.waitFor(unix.F_RDLCK, usersByte)
	}
	if err != nil { // an archive may lack the file, and its medium may have no locks
		_ = s.locks.file.Close()
		s.locks.file = nil
	}
	header, err := readHeader(database)
	if err != nil {
		return err
	}
	query := "mode=ro&_busy_timeout=120000"
	// SQLite cannot create the files of a write-ahead log here. Without them nobody has the database
	// open, so it is read as a plain file, and list notices if somebody writes to it after all.
	if _, err := os.Stat(database + "-wal"); err != nil && journalOf(header) == writeAhead {
		query, s.frozen = "mode=ro&immutable=1", stamp(database)
	}
	if s.db, err = sql.Open("sqlite3", (&url.URL{Scheme: "file", Path: database, RawQuery: query}).String()); err != nil {
		return err
	}
	s.db.SetMaxOpenConns(1)
	if err = prepare(s.db, database, "", false); causeOf(err) != cannotWrite {
		return err
	}
	_ = s.db.Close()
	return s.openCopy(database)
}

// openCopy opens a private copy of a database that a crash has left in need of recovery.
func (s *Store) openCopy(database string) (err error) {
	if s.private, err = os.MkdirTemp("", "runexp-store-"); err != nil {
		return err
	}
	copied := filepath.Join(s.private, DatabaseName)
	for _, ending := range []string{"", "-wal", "-journal"} {
		if err := CopyFile(database+ending, copied+ending); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	s.frozen = ""
	s.db, err = openDatabase(copied, "", false)
	return err
}

// stillFrozen fails if a database that is being read without locks has been written to.
func (s *Store) stillFrozen() error {
	if s.frozen != "" && s.frozen != stamp(filepath.Join(s.Dir, DatabaseName)) {
		return explained{fmt.Errorf("another process wrote to the store %s while it was being read; try again", s.Dir)}
	}
	return nil
}

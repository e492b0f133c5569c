package store

import (
	"cmp"
	"database/sql"
	_ "embed" // for the schema
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	_ "github.com/mattn/go-sqlite3" // the driver
)

//go:embed schema.sql
var schema string

// applicationID marks a database as ours: "rexp".
const applicationID = 0x72657870

// checkedSize is the largest database that is checked for damage when it is opened.
const checkedSize = 64 << 20

// stamp changes whenever the database's file is written.
func stamp(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return ""
	}
	return fmt.Sprintln(info.Size(), info.ModTime().UnixNano())
}

func damagedError(path, cause string) error {
	return explained{fmt.Errorf("%s is damaged (%s), and was left as it is; restore it from a copy, or move it away to start an empty store", path, cause)}
}

// readHeader refuses a file that is not ours before SQLite can touch it. A new one has no header.
func readHeader(path string) ([]byte, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	header := make([]byte, 100)
	n, _ := io.ReadFull(file, header)
	switch format, id := int(binary.BigEndian.Uint32(header[60:])), binary.BigEndian.Uint32(header[68:]); {
	case n == 0:
		return nil, nil
	case n < len(header) || !strings.HasPrefix(string(header), "SQLite format 3\x00"):
		return nil, damagedError(path, "it does not start as a SQLite database does")
	case format > Format && (id == applicationID || id == 0):
		return nil, newerError(path, format)
	}
	return header, nil
}

// openDatabase looks for damage, unless the database is trusted. It sets the journal mode, unless that is "".
func openDatabase(path, mode string, trusted bool) (*sql.DB, error) {
	source := url.URL{Scheme: "file", Path: path, RawQuery: "_busy_timeout=120000&_txlock=immediate&_foreign_keys=on&_synchronous=NORMAL"}
	db, err := sql.Open("sqlite3", source.String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	// SQLite does not wait for a lock while another process recovers or closes the log.
	for tries := 0; ; tries++ {
		if err = prepare(db, path, mode, trusted); err == nil || tries == 200 || causeOf(err) != busy {
			break
		}
		time.Sleep(25 * time.Millisecond)
	}
	if err != nil && strings.Contains(err.Error(), "CGO_ENABLED=0") {
		err = explained{errors.New("this runexp was built without cgo, which SQLite needs; install a C compiler (gcc or clang), and build again with CGO_ENABLED=1")}
	}
	return db, err
}

func prepare(db *sql.DB, path, mode string, trusted bool) error {
	var format, id, tables int
	err := db.QueryRow(`SELECT user_version, application_id, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_user_version, pragma_application_id`).Scan(&format, &id, &tables)
	switch {
	case err != nil:
		return err
	case format > Format:
		return explained{newerError(path, format)}
	case tables > 0 && (id != applicationID || format < 1):
		return explained{fmt.Errorf("%s is a SQLite database, but not runexp's, and was left as it is; use another --dir", path)}
	}
	if info, err := os.Stat(path); err == nil && tables > 0 && !trusted && info.Size() <= checkedSize {
		if err := check(db, path, "quick_check"); err != nil {
			return err
		}
	}
	if mode != "" {
		if _, err := db.Exec("PRAGMA journal_mode = " + mode); err != nil {
			return err
		}
	}
	if tables > 0 {
		return nil
	}
	return transact(db, func(tx *sql.Tx) error {
		_, err := tx.Exec(fmt.Sprintf("%s PRAGMA application_id = %d; PRAGMA user_version = %d;", schema, applicationID, Format))
		return err
	})
}

func check(db *sql.DB, path, pragma string) error {
	var verdict string
	if err := db.QueryRow("PRAGMA " + pragma + "(1)").Scan(&verdict); err != nil || verdict == "ok" {
		return err
	}
	return damagedError(path, strings.Join(strings.Fields(strings.TrimPrefix(verdict, "*** in database main ***")), " "))
}

// CheckDatabase looks at every page and index.
func (s *Store) CheckDatabase() error {
	return s.Explain(check(s.db, filepath.Join(s.Dir, DatabaseName), "integrity_check"))
}

func transact(db *sql.DB, work func(*sql.Tx) error) error {
	tx, err := db.Begin()
	if err != nil {
		return err
	}
	if err := work(tx); err != nil {
		_ = tx.Rollback() // SQLite has often rolled back already, and err is the cause
		return err
	}
	return tx.Commit()
}

// statement prepares a query once. It must not be called inside a transaction, which
// holds the only connection.
func (s *Store) statement(query string) (*sql.Stmt, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if known := s.statements[query]; known != nil {
		return known, nil
	}
	prepared, err := s.db.Prepare(query)
	s.statements[query] = prepared
	return prepared, err
}

// list returns the rows of a query. The function fields says where a row's columns go.
func list[T any](s *Store, fields func(*T) []any, query string, arguments ...any) ([]T, error) {
	prepared, err := s.statement(query)
	if err != nil {
		return nil, s.Explain(err)
	}
	rows, err := prepared.Query(arguments...)
	if err != nil {
		return nil, s.Explain(err)
	}
	defer rows.Close()
	var all []T
	for rows.Next() {
		var row T
		if err := rows.Scan(fields(&row)...); err != nil {
			return nil, s.Explain(err)
		}
		all = append(all, row)
	}
	return all, s.Explain(cmp.Or(rows.Err(), s.stillFrozen()))
}

func one[T any](v *T) []any { return []any{v} }

func (s *Store) exec(query string, arguments ...any) error {
	if err := s.Writable(); err != nil {
		return err
	}
	_, err := s.db.Exec(query, arguments...)
	return s.Explain(err)
}

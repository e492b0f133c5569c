package store

import (
	"database/sql"
	_ "embed" // for the tables
)

//go:embed additions.sql
var additions string

// extend calls work in a transaction in which the tables of additions.sql exist.
func (s *Store) extend(work func(*sql.Tx) error) error {
	if err := s.Writable(); err != nil {
		return err
	}
	err := transact(s.db, func(tx *sql.Tx) error {
		if !s.extended.Load() {
			if _, err := tx.Exec(additions); err != nil {
				return err
			}
		}
		return work(tx)
	})
	if err == nil {
		s.extended.Store(true)
	}
	return s.Explain(err)
}

// isExtended reports whether the tables of additions.sql exist. A store that is only read may lack them.
func (s *Store) isExtended() (bool, error) {
	if s.extended.Load() {
		return true, nil
	}
	found, err := list(s, one[int], "SELECT 1 FROM sqlite_schema WHERE name = 'remote_results'")
	if len(found) > 0 {
		s.extended.Store(true)
	}
	return len(found) > 0, err
}

// listAdded is list for a query of those tables, and gives no rows if they do not exist.
func listAdded[T any](s *Store, fields func(*T) []any, query string, arguments ...any) ([]T, error) {
	if extended, err := s.isExtended(); !extended {
		return nil, err
	}
	return list(s, fields, query, arguments...)
}

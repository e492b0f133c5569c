//go:build cgo

package store

import (
	"errors"
	"syscall"

	"github.com/mattn/go-sqlite3"
)

func causeOf(err error) cause {
	e, ok := errors.AsType[sqlite3.Error](err)
	switch {
	case !ok:
		return otherCause
	case e.Code == sqlite3.ErrFull, e.SystemErrno == syscall.ENOSPC, e.SystemErrno == syscall.EDQUOT:
		return noSpace
	case e.Code == sqlite3.ErrCorrupt, e.Code == sqlite3.ErrNotADB:
		return corrupt
	case e.Code == sqlite3.ErrBusy, e.Code == sqlite3.ErrLocked:
		return busy
	case e.Code == sqlite3.ErrReadonly, e.Code == sqlite3.ErrCantOpen:
		return cannotWrite
	}
	return otherCause
}

package store

import (
	"errors"
	"syscall"
)

// A cause is the kind of an error of SQLite. Errors are told apart by their type and never by their
// text, which may quote a user's data.
type cause int

const (
	otherCause cause = iota
	noSpace
	corrupt
	busy
	cannotWrite
)

// DiskFull reports whether err comes from a lack of space.
func DiskFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || causeOf(err) == noSpace
}

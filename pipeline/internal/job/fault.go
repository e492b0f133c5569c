package job

import (
	"errors"
	"io/fs"
	"net/url"
	"regexp"
	"syscall"

	"runexp/pipeline/internal/store"
)

// A Fault is a failure that is the task's own: the same key would fail in the same way again.
// Any other failure, such as a timeout or a lost job, may have come from the machine.
type Fault struct{ Err error }

func (f *Fault) Error() string { return f.Err.Error() }
func (f *Fault) Unwrap() error { return f.Err }

// IsFault reports whether err is a Fault.
func IsFault(err error) bool { return errors.As(err, new(*Fault)) }

// A program that is refused memory or disk space mostly exits with 1, so only its last words tell.
var exhausted = regexp.MustCompile(`(?i)out ?of ?memory|MemoryError|(cannot|can't|could not|unable to|failed to) allocate|bad_alloc|memory exhausted|` +
	`ResourceExhausted|no space left|quota exceeded|too many open files|resource temporarily unavailable|\bkilled\b`)

// judge marks the error that a stage returned as a Fault, unless the machine may have caused it.
func judge(err error) error {
	var (
		number syscall.Errno
		exit   interface{ ExitCode() int }
		logged *Failure
	)
	switch {
	case errors.As(err, new(*timeoutError)), errors.As(err, new(*url.Error)), store.DiskFull(err):
		return err
	case errors.As(err, &number) && !errors.Is(err, fs.ErrNotExist):
		return err
	// A signal gives −1. The shell gives 124 to 127 for a program that timed out or could not
	// be started, and 128 + n for one that a signal ended.
	case errors.As(err, &exit) && (exit.ExitCode() < 0 || exit.ExitCode() >= 124):
		return err
	case errors.As(err, &logged) && exhausted.MatchString(logged.Tail):
		return err
	}
	return &Fault{err}
}

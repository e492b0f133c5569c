package command

import (
	"errors"
	"os/exec"
	"syscall"
)

// An exitError is the failure of a command that was started.
type exitError struct{ exit *exec.ExitError }

func (e exitError) Error() string { return "the command ended with " + e.exit.Error() }
func (e exitError) Unwrap() error { return e.exit }

// Killed reports whether err is that of a command that SIGKILL or SIGTERM ended. The shell reports
// signal n in a program that it started as the exit code 128 + n.
func Killed(err error) bool {
	failure, ok := errors.AsType[exitError](err)
	if !ok {
		return false
	}
	signal := syscall.Signal(failure.exit.ExitCode() - 128)
	if status, ok := failure.exit.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		signal = status.Signal()
	}
	return signal == syscall.SIGKILL || signal == syscall.SIGTERM
}

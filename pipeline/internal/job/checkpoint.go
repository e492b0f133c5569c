package job

import (
	"context"
	"os"
	"time"

	"runexp/pipeline/internal/store"
)

// A checkpoint is the folder that a command keeps from one try to the next. Other stages have "".
type checkpoint string

func openCheckpoint(files store.Files, j *Job) (checkpoint, error) {
	if !j.isCommand() {
		return "", nil
	}
	dir := files.Checkpoint(j.Key)
	return checkpoint(dir), os.MkdirAll(dir, 0o777)
}

func (c checkpoint) used() bool {
	entries, _ := os.ReadDir(string(c))
	return len(entries) > 0
}

// close removes the folder, unless it is to be kept and holds something.
func (c checkpoint) close(keep bool) {
	if c != "" && (!keep || !c.used()) {
		_ = store.RemoveAll(string(c)) // or gc does
	}
}

// signalLag bounds the time between the signals that Slurm sends to a command and to its worker.
const signalLag = 300 * time.Millisecond

// stoppedBySlurm reports whether a command that has just ended was told to. It may have saved its state
// and exited with 0 before the worker got its own signal, and what it left in $out is then no result.
func (c checkpoint) stoppedBySlurm(ctx context.Context) bool {
	if !c.used() {
		return false
	}
	select {
	case <-ctx.Done():
		return true
	case <-time.After(signalLag):
		return false
	}
}

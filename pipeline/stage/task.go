package stage

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// A Task is one run of a Stage.
type Task struct {
	// Out is the empty folder for the result.
	Out string
	// Log is kept, and its end is shown if the task fails.
	Log io.Writer
	// Grace is how long a process that the task starts may take to end once it is told to.
	Grace time.Duration
	Host
	// env has a NUL after each NAME=value. As a slice it would keep programs from comparing Tasks.
	env string
}

// Setenv adds a variable for the processes that the task starts.
func (t *Task) Setenv(name, value string) { t.env += name + "=" + value + "\x00" }

// Environ returns, as NAME=value, the variables to add for any process that the task starts, such as its GPUs and its number of threads.
func (t *Task) Environ() []string {
	return strings.FieldsFunc(t.env, func(r rune) bool { return r == 0 })
}

// Host is what the runner does for a running task.
type Host interface {
	// Warn shows a message now, and again whenever the result comes from the cache.
	Warn(message string)
	Progress(done, total int)
	// Request runs child tasks and returns their results in order, holding no core
	// meanwhile. A child that fails has a Failure, and is no error. Call it from the
	// goroutine of Run.
	Request(ctx context.Context, requests ...*Request) ([]Input, error)
	// Restore rebuilds a Choice of a kind from its Name and Canonical options.
	Restore(kind, name string, canonical []byte) (Choice, error)
}

// A Request asks for a child task, which is keyed and cached like any other.
type Request struct {
	Uses string
	// With holds options as encoding/json would decode them. An option of type Input
	// takes one of the task's own Inputs, a result of Request, or another *Request.
	With map[string]any
	// Params, in place of Uses and With, asks for a Searcher's repeated input with these values
	// of the experiment's parameters. Input is its place in the option. The requests of one trial
	// have one Label.
	Params map[string]any
	Input  int
	// Label tells the child from its siblings in messages, such as "trial=3".
	Label string
	// Quiet keeps the child's warnings in its record, and off the screen.
	Quiet bool
}

// Write writes a file of the result, making its folder if need be.
func (t *Task) Write(name string, data []byte) error {
	path := filepath.Join(t.Out, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o666)
}

// WriteJSON writes v as a file of the result.
func (t *Task) WriteJSON(name string, v any) error {
	data, err := json.Marshal(v)
	if err != nil {
		return fmt.Errorf("writing %s: %w", name, err)
	}
	return t.Write(name, append(data, '\n'))
}

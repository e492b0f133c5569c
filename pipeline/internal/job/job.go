package job

import (
	"context"

	"runexp/pipeline/internal/content"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// A Job is a task with its options set and its inputs ready.
type Job struct {
	Key, Label string
	Kind       *stage.Kind
	Stage      stage.Stage
	Settings   graph.Settings
	Needs      stage.Needs
	// Code holds the fingerprints in the key, by the name of the kind or the choice.
	Code map[string]string
	// Contents holds what the key says of each input and file.
	Contents map[string]string
	// Forced is set if no earlier result will do.
	Forced bool
	// Inherited holds the resources of the stage that asked for the task, if it states any.
	Inherited *graph.Resources

	// With and the bindings, which are named by the option's path, are what Stage was
	// decoded from. Another process can decode it again from them.
	With   *value.Value
	Inputs map[string]stage.Input
	Files  map[string]stage.File
	Values map[string]*value.Value
	// Hashes knows the Files as they are in the key.
	Hashes *content.Hashes
}

// An Outcome describes a result that is now in the store's folders.
type Outcome struct {
	Files    store.Manifest
	Seconds  float64
	Warnings []string
	// Doubt, if set, is why the result may not be that of its key.
	Doubt string
	// Machine is where it was computed, if that is not here.
	Machine string
}

// An Executor computes jobs. Execute is called holding one of the run's cores, and
// returns soon after ctx ends.
type Executor interface {
	Execute(ctx context.Context, j *Job, host Host) (*Outcome, error)
}

// Host is what the run does for an Executor.
type Host interface {
	stage.Host
	// Idle calls wait without holding a core, and then takes n cores.
	Idle(n int, wait func())
	// Pin shields a result from gc. Call it before the result is put in place or read.
	Pin(hash string) error
	// Notice shows a message that is not about the result, so is not cached with it.
	Notice(message string)
	// Waiting says why the task has not begun.
	Waiting(message string)
	// Restored says that the task ran the code of a choice, named as "kind choice", in another process.
	Restored(name string)
}

// A Failure is the error of a task that left a log.
type Failure struct {
	Err error
	// Log is the log's path, and Tail its last lines.
	Log, Tail string
}

func (f *Failure) Error() string { return f.Err.Error() }
func (f *Failure) Unwrap() error { return f.Err }

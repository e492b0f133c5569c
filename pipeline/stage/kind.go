// Package stage is what a kind of stage is written against: its options, its inputs
// and the task that it runs as.
package stage

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"strconv"
	"time"
)

// A Stage is a pointer to a struct of options. Decoding, checks, help and the JSON
// Schema all come from its fields and their tags, which docs/development/extending.md lists.
//
// A Stage may also be a Checker, a Sizer, a Requester or a Cheap.
type Stage interface {
	// Run writes the result to t.Out. The same options and inputs must give the same bytes.
	Run(ctx context.Context, t *Task) error
}

// A Kind is what `uses` names.
type Kind struct {
	Name    string
	Summary string
	// Defaults is copied for each task, before its options are set.
	Defaults Stage
	// Makes is the type of the result, such as "data". An Input tagged `takes` asks for one.
	Makes string
	// Report, if set, makes the stage gather every axis and run even if inputs failed.
	// Its files named Report.* are published under the stage's name.
	Report string
	// Choices are what the stage's option of type Choice picks from.
	Choices []Choice
	// Finder, if set, makes the choices whose names are not among those.
	Finder *Finder
	// Shared points to a struct of options that every choice accepts. A choice that does
	// not declare one ignores it.
	Shared any
	// Source is the code of a kind from another module. Without it, the whole
	// executable is part of the key.
	Source fs.FS
	// Replicates, for a report, names the axis whose values only repeat the same work with another
	// seed. More of them change no setting, and take as long as the others.
	Replicates string
}

// A Choice is one of several implementations, each with options of its own. A user
// gives a name, or a record of a name and options. The options that the stage does not
// know go to the choice.
type Choice struct {
	Name    string
	Summary string
	// Options points to a struct: the defaults in a Kind, and the user's values in a Stage.
	Options any
	// Source is as for a Kind.
	Source fs.FS

	// Canonical is Options as it enters the key, and Code is the fingerprint of their
	// code. Both are filled in for a Stage.
	Canonical json.RawMessage
	Code      string
	// Files are those that Options name. Canonical has FileName(i) in place of the path of Files[i].
	Files []File
	// Found is set for a choice that a Finder made, and Versions are those that it gave.
	Found    bool
	Versions map[string]string
}

// FileName stands for one of a Choice's Files. A result that keeps the file has it at this path.
func FileName(i int) string { return "./files/" + strconv.Itoa(i+1) }

// A Checker refuses options that do not fit together, and puts the rest in canonical
// form. Check is called while planning, when inputs have no Dir, and again before Run.
// An error that begins with an option's name is shown at that option's place in the file.
type Checker interface {
	Check() error
}

// A Sizer estimates what Run will need. It may read its inputs.
type Sizer interface {
	Needs() (Needs, error)
}

// Needs are rough, and zero where they are not known.
type Needs struct {
	Memory int64 // bytes
	Time   time.Duration
	// Instead names what to do if the machine has too little memory.
	Instead string
}

// A Cheap stage takes moments, so a cluster run keeps it on the submitting machine.
// Reports are cheap without saying so.
type Cheap interface {
	Cheap()
}

// A Requester asks for child tasks as it runs.
type Requester interface {
	// Requests returns the most tasks that it will ask for, and examples of them, which
	// are checked while planning. If it also has a method Trials() int, plan scales the times of
	// earlier runs by that number.
	Requests() (budget int, examples []*Request)
}

// An OptionError blames one option, so that the message can point at it in the file.
type OptionError struct {
	Option string
	Err    error
}

func (e *OptionError) Error() string { return e.Option + ": " + e.Err.Error() }
func (e *OptionError) Unwrap() error { return e.Err }

// Blames names the option. Any error with this method is placed at that option.
func (e *OptionError) Blames() string { return e.Option }

// Blame returns an OptionError.
func Blame(option, format string, args ...any) error {
	return &OptionError{option, fmt.Errorf(format, args...)}
}

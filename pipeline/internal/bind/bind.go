// Package bind sets a task's options from its resolved values, and makes its key.
package bind

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"runexp/pipeline/internal/command"
	"runexp/pipeline/internal/content"
	"runexp/pipeline/internal/environment"
	"runexp/pipeline/internal/fingerprint"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/store"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// A Context holds what all tasks share.
type Context struct {
	Code   *fingerprint.Hasher
	Files  *content.Hashes
	Probes *environment.Probes
	// Omitted, if set, tells the tasks that a run has left out.
	Omitted func(*graph.Task) bool
	// Kind gives the kind of a requested task, or nil for an unknown name.
	Kind func(name string) *stage.Kind

	// Complete, if set, adds to a command's result what follows from the rest of it.
	Complete func(*stage.Task) error

	// depth counts the requests behind a task that is only an example.
	depth int
}

// A Source is the result that a value.Result stands for.
type Source struct {
	stage.Input
	// Files lists what is in Dir, which is empty while planning.
	Files store.Manifest
	// Held has the content of the files of values, if Dir has not been fetched from a remote.
	Held  map[string][]byte
	Field []string
	// Makes is the type of the result, if that is known.
	Makes string
}

// A Locator finds the Source of a value.Result.
type Locator func(*value.Value) Source

// A Task is a stage with its options set.
type Task struct {
	*options.Decoded
	Kind *stage.Kind
	With *value.Value
	// The bindings are named by the option's path.
	Inputs map[string]stage.Input
	Files  map[string]stage.File
	Values map[string]*value.Value
	// Contents says what the inputs and files hold, and Code what code will run.
	Contents, Code map[string]string
	// Written has the path of each file as the experiment gives it.
	Written map[string]string
	// Unread is set if a file could not be read.
	Unread bool
	// BadExample is the first mistake in the examples of what a stage.Requester will ask for.
	BadExample error

	// places holds where each text among the options was written.
	places     map[string]value.Pos
	context    Context
	locate     Locator
	expansions []expansion
}

// ErrFailedInput is the cause when a task cannot do without a result that failed.
var ErrFailedInput = errors.New("an input failed")

// Planned binds a task of the graph.
func (c Context) Planned(t *graph.Task, locate Locator) (*Task, error) {
	s, with := t.Stage, t.ResolveWithout("with", c.Omitted)
	if s.Kind != nil {
		task, err := c.Bind(s.Kind, with, s.Pos, locate)
		if err == nil {
			err = c.AddEnvironment(task, s)
		}
		if err == nil && t.Search != nil {
			err = c.addTrials(task, t, locate)
		}
		return task, err
	}
	run := s.Body.Get("run")
	with, err := command.Options(run, t.Resolve("files"), with, func(v *value.Value) *value.Value {
		source := locate(v)
		if _, _, isPath := source.narrow(source.Field); isPath || source.Dir == "" {
			return nil
		}
		found, _ := source.lookup(v)
		return found
	})
	if err != nil {
		return nil, err
	}
	task, err := c.Bind(command.Kind, with, s.Pos, locate)
	if err == nil {
		err = c.AddEnvironment(task, s)
	}
	if err == nil {
		task.Stage.(*command.Command).Complete = c.Complete
	}
	if err == nil && run.Pos.Source.FS == nil {
		task.Stage.(*command.Command).Dir = run.Pos.Source.Dir
	}
	return task, err
}

// Wanted judges the when and unless of a task whose inputs have ended.
func (c Context) Wanted(t *graph.Task, locate Locator) (bool, error) {
	values := binder{&Task{locate: locate, Values: map[string]*value.Value{}}}
	return t.Wanted(c.Omitted, func(v *value.Value) (*value.Value, error) { return values.Lookup(v, "a condition") })
}

// Bind sets the options of a kind. A panic in one of its checks is an error.
func (c Context) Bind(kind *stage.Kind, with *value.Value, at value.Pos, locate Locator) (t *Task, err error) {
	defer func() {
		if p := recover(); p != nil {
			t, err = nil, at.Errorf("checking the options of %s: panic: %v", kind.Name, p)
		}
	}()
	t = &Task{
		Kind: kind, With: with, context: c, locate: locate,
		Inputs: map[string]stage.Input{}, Files: map[string]stage.File{}, Values: map[string]*value.Value{},
		Contents: map[string]string{}, Code: map[string]string{}, Written: map[string]string{},
	}
	if t.Code[kind.Name], err = c.Code.Of(kind.Defaults, kind.Source); err != nil {
		return nil, err
	}
	if err := t.expandPatterns(); err != nil {
		return t, err
	}
	t.Decoded, err = options.Decode(kind, t.With, at, binder{t})
	if err != nil || c.Kind == nil {
		return t, err
	}
	if requester, ok := t.Stage.(stage.Requester); ok {
		if _, searches := t.Stage.(stage.Searcher); !searches {
			t.BadExample = t.addExamples(requester, at)
		}
	}
	return t, nil
}

// Locate also puts the path among the Values, for another process that decodes the options again.
func (b binder) Locate(v *value.Value, path string) stage.File {
	file := v.Pos.Source.File(v.Text)
	if absolute, err := filepath.Abs(file.Path); err == nil && file.FS == nil {
		b.task.Values[path] = &value.Value{Kind: value.Text, Text: absolute}
	}
	return file
}

// binder is a Task as the decoder sees it.
type binder struct{ task *Task }

func (b binder) Code(c stage.Choice) (string, error) {
	code, err := b.task.context.Code.Of(c.Options, c.Source)
	b.task.Code[b.task.Kind.Name+" "+c.Name] = code
	return code, err
}

func (b binder) File(v *value.Value, path string, _ options.Field) (stage.File, error) {
	file := v.Pos.Source.File(v.Text)
	if file.FS == nil {
		if absolute, err := filepath.Abs(file.Path); err == nil {
			file.Path = absolute
		}
	}
	hash, err := b.task.context.Files.Of(file)
	if err != nil {
		b.task.Unread = true
		return file, v.Errorf("%v", err)
	}
	b.task.Files[path], b.task.Contents[path], b.task.Written[path] = file, hash, v.Text
	return file, nil
}

func (b binder) IsPath(v *value.Value, _ string) bool {
	source := b.task.locate(v)
	_, _, found := source.narrow(source.Field)
	return found && source.Dir != ""
}

func (b binder) Lookup(v *value.Value, path string) (*value.Value, error) {
	source := b.task.locate(v)
	switch {
	case len(source.Field) == 0:
		return nil, v.Errorf("%s takes a plain value, and %s is a whole result; name a value in it, as in %[2]s.rmse", path, v.Text)
	case source.Failure != "":
		return nil, ErrFailedInput
	case source.Dir == "":
		return nil, nil
	}
	found, err := source.lookup(v)
	b.task.Values[path] = found
	return found, err
}

func (b binder) Input(v *value.Value, path string, f options.Field) (stage.Input, error) {
	source := b.task.locate(v)
	in := source.Input
	if takes := f.Tag.Get("takes"); takes != "" && source.Makes != "" && len(source.Field) == 0 &&
		!strings.Contains(","+takes+",", ","+source.Makes+",") {
		return in, v.Errorf("%s takes %s, and %s makes %s", f.Name, strings.ReplaceAll(takes, ",", " or "), v.Text, source.Makes)
	}
	if f.Tag.Get("timed") != "true" {
		in.Seconds = 0
	}
	var hash string
	switch {
	case in.Failure != "" && b.task.Kind.Report == "" && f.Tag.Get("failed") != "ok":
		return in, ErrFailedInput
	case in.Dir != "":
		var ok bool
		if part := f.Tag.Get("part"); part != "" {
			if in.Dir, hash, ok = source.narrow(append(source.Field[:len(source.Field):len(source.Field)], part)); ok {
				break
			}
		}
		if in.Dir, hash, ok = source.narrow(source.Field); !ok {
			return in, source.missing(v)
		}
	}
	b.task.Inputs[path], b.task.Contents[path] = in, describe(in, hash)
	return in, nil
}

// describe returns everything about an input that a stage can see.
func describe(in stage.Input, hash string) string {
	var text strings.Builder
	text.WriteString(cmp.Or(hash, in.Failure))
	for _, c := range in.At {
		fmt.Fprintf(&text, " %s[%d]=%#v", c.Axis, c.Rank, c.Value)
	}
	if in.Changed {
		text.WriteString(" changed")
	}
	if in.Seconds > 0 {
		fmt.Fprintf(&text, " %gs", in.Seconds)
	}
	return text.String()
}

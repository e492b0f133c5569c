// Package plan reads experiments, expands them into tasks, and finds every mistake that can be found
// without running them.
package plan

import (
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/command"
	"runexp/pipeline/internal/content"
	"runexp/pipeline/internal/environment"
	"runexp/pipeline/internal/fingerprint"
	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/spec"
	"runexp/pipeline/stage"
)

// A Program knows the kinds of stage, the shipped experiments, and the code that keys are made from.
type Program struct {
	Kinds   []*stage.Kind
	Shipped fs.FS
	Code    *fingerprint.Hasher
}

// Kind returns the kind of a name, or nil.
func (r *Program) Kind(name string) *stage.Kind {
	if i := slices.IndexFunc(r.Kinds, func(k *stage.Kind) bool { return k.Name == name }); i >= 0 {
		return r.Kinds[i]
	}
	return nil
}

// Context returns what the tasks of one plan share.
func (r *Program) Context() bind.Context {
	return bind.Context{Code: r.Code, Files: &content.Hashes{}, Probes: &environment.Probes{}, Kind: r.Kind, Complete: r.Complete}
}

// Complete shows a command's result to each kind whose options have a method Complete. Such a kind knows a
// type of result, and may add the files that follow from the others.
func (r *Program) Complete(t *stage.Task) error {
	for _, kind := range r.Kinds {
		if c, ok := kind.Defaults.(interface{ Complete(*stage.Task) error }); ok {
			if err := c.Complete(t); err != nil {
				return err
			}
		}
	}
	return nil
}

// Titles returns the title of each shipped experiment, by its name.
func (r *Program) Titles() (map[string]string, error) {
	titles := map[string]string{}
	for _, name := range spec.Shipped(r.Shipped) {
		doc, err := spec.LoadShipped(name, r.Shipped)
		if err != nil {
			return nil, err
		}
		titles[name] = doc.Title()
	}
	return titles, nil
}

// Fingerprint returns the code of "kind" or "kind choice" today, or "" if there is none.
func (r *Program) Fingerprint(name string) (code string) {
	kindName, choice, _ := strings.Cut(name, " ")
	kind := r.Kind(kindName)
	if kindName == command.Kind.Name {
		kind = command.Kind
	}
	if kind == nil {
		return ""
	}
	if choice == "" {
		code, _ = r.Code.Of(kind.Defaults, kind.Source)
	}
	if kind.Finder.Answers(choice) {
		code, _ = r.Code.Of(kind.Finder.Options, nil)
	}
	for _, c := range kind.Choices {
		if c.Name == choice {
			code, _ = r.Code.Of(c.Options, c.Source)
		}
	}
	return code
}

// Restore rebuilds a choice of a kind from its name and canonical options, outside any run.
func (r *Program) Restore(kind, name string, canonical []byte) (stage.Choice, error) {
	k := r.Kind(kind)
	if k == nil {
		return stage.Choice{}, fmt.Errorf("there is no kind of stage %q", kind)
	}
	choice, err := options.Restore(k, name, canonical)
	choice.Code = r.Fingerprint(kind + " " + name)
	return choice, err
}

// Package option has the error that blames one option, so that the runner can point at its
// place in the experiment file.
package option

import "fmt"

type blame struct {
	error
	name string
}

func (b blame) Blames() string { return b.name }
func (b blame) Unwrap() error  { return b.error }

// Errorf returns an error about the named option.
func Errorf(name, format string, args ...any) error {
	return blame{fmt.Errorf(format, args...), name}
}

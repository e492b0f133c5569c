// Package notes carries remarks from a fit, through its forecasts and scores, to the foot
// of every table that shows them.
package notes

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"runexp/pipeline/stage"
)

const file = "notes.json"

// Notes go with a result.
type Notes struct {
	Notes []string `json:"notes,omitempty"`
	// Validation says that the result is of held-out samples, with no test output behind it.
	Validation bool `json:"validation,omitempty"`
	// Test says that it is known to be of a test part, or to rest on a choice made on one.
	Test bool `json:"test,omitempty"`
	// InSample says why the result cannot count as out of sample, or is empty.
	InSample string `json:"in_sample,omitempty"`
}

// The reasons why a result cannot serve for validation.
var (
	ErrTest     = errors.New("a test part is behind the figures")
	ErrInSample = errors.New("the figures may be in-sample")
)

// Tainted returns the reason if the result is known to be unfit for validation. It is nil for
// validation results, and for those of a command, of which nothing is known.
func (n Notes) Tainted() error {
	switch {
	case n.Test:
		return ErrTest
	case n.InSample != "":
		return fmt.Errorf("%w, as %s", ErrInSample, n.InSample)
	}
	return nil
}

// ScoredOn records whether the true outputs are those of validation data. Nothing makes a
// tainted result good again.
func (n *Notes) ScoredOn(validation bool) {
	n.Test = n.Test || !validation
	n.Validation = n.Tainted() == nil
}

// Merge adds the notes and the flags of another result that this one rests on.
func (n *Notes) Merge(other Notes) {
	for _, note := range other.Notes {
		if !slices.Contains(n.Notes, note) {
			n.Notes = append(n.Notes, note)
		}
	}
	n.Validation, n.Test, n.InSample = n.Validation && other.Validation, n.Test || other.Test, cmp.Or(n.InSample, other.InSample)
}

// Read returns a result's notes, which may be none.
func Read(in stage.Input) (n Notes, err error) {
	if err = in.ReadJSON(file, &n); errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return n, err
}

// Write writes the notes, if there are any.
func (n Notes) Write(t *stage.Task) error {
	if len(n.Notes) == 0 && !n.Validation && n.Tainted() == nil {
		return nil
	}
	return t.WriteJSON(file, n)
}

// Package notes carries remarks from a fit, through its forecasts and scores, to the foot
// of every table that shows them.
package notes

import (
	"errors"
	"io/fs"

	"runexp/pipeline/stage"
)

const file = "notes.json"

// Notes go with a result.
type Notes struct {
	Notes []string `json:"notes,omitempty"`
	// Validation says that no test output is behind the result.
	Validation bool `json:"validation,omitempty"`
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
	if len(n.Notes) == 0 && !n.Validation {
		return nil
	}
	return t.WriteJSON(file, n)
}

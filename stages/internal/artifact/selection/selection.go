// Package selection is selection.json, in which the stage halving says what it tried and what it chose.
package selection

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"runexp/pipeline/stage"
)

const file = "selection.json"

// A Record holds only figures of validation data. Every Loss is of the same folds, and is nil for
// a model that failed or diverged.
type Record struct {
	Metric string `json:"metric"`
	// Folds and Samples count what was validated on. Steps is the length of a validation forecast,
	// or 0 for a free simulation of each whole fold.
	Folds   int `json:"folds"`
	Samples int `json:"samples"`
	Steps   int `json:"steps,omitempty"`
	// Loss is that of the mixture.
	Loss      float64  `json:"loss"`
	Members   []Entry  `json:"members"`
	Baselines []Entry  `json:"baselines"`
	Families  []Family `json:"families"`
	// Median says that the forecast is the members' weighted median, and not their mean.
	Median bool `json:"median,omitempty"`
	// NonNegative says that every forecast is kept at or above zero.
	NonNegative bool `json:"nonnegative,omitempty"`
}

// An Entry is one model with its settings.
type Entry struct {
	Family   string         `json:"family"`
	Model    string         `json:"model"`
	Settings map[string]any `json:"settings,omitempty"`
	Loss     *float64       `json:"loss"`
	Weight   float64        `json:"weight,omitempty"`
}

// A Family is the outcome of one family's trials.
type Family struct {
	// Entry is its best trial on the first folds, which all trials share, and has the loss there.
	Entry
	Trials  int    `json:"trials"`
	Outcome string `json:"outcome"`
}

// Describe returns the settings in the form "features 4, lags 3".
func (e Entry) Describe() string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(e.Settings)) {
		parts = append(parts, name+" "+text(e.Settings[name]))
	}
	return strings.Join(parts, ", ")
}

func text(value any) string {
	switch v := value.(type) {
	case []any:
		var items []string
		for _, item := range v {
			items = append(items, text(item))
		}
		return strings.Join(items, " ")
	case map[string]any:
		return fmt.Sprintf("(%s)", Entry{Settings: v}.Describe())
	}
	return stage.Text(value)
}

// Write writes the file.
func (r *Record) Write(t *stage.Task) error { return t.WriteJSON(file, r) }

// Read reads the file.
func Read(in stage.Input) (r Record, err error) {
	if err = in.ReadJSON(file, &r); errors.Is(err, fs.ErrNotExist) {
		err = errors.New("the input is not the result of halving: it has no " + file)
	}
	return r, err
}

// In reports whether a result has the file.
func In(in stage.Input) bool {
	_, err := os.Stat(in.Path(file))
	return err == nil
}

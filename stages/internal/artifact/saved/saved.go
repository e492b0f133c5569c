// Package saved reads the option beside, by which a report shows the rows of an earlier result
// with its own. The planner finds that result and compares its experiment with the present one: see
// pipeline/internal/plan/beside.go.
package saved

import (
	"encoding/json"
	"fmt"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/tables"
)

// Mark follows the label of a row that was taken from a saved result.
const Mark = "†"

// Beside names an earlier result.
type Beside struct {
	From  stage.File `json:"from" short:"true" required:"true" help:"a shipped experiment, a JSON file from --save, or a past run such as last or 12"`
	Table string     `json:"table" help:"the table there; by default the one with this stage's name, or else the only one"`
	Axis  string     `json:"axis" help:"the axis whose other values are taken from there; by default, model"`
}

// A Result is one table of an earlier result, as the planner hands it over.
type Result struct {
	// Called names it in a sentence, with its commit.
	Called string
	Table  *tables.Table
	// Axis is the compared one, and Without lists those of its values that --set has left out.
	Axis    string
	Without []any
	// Changes lists the places at which the data or the scoring are not those of the saved result.
	Changes []Change
	Notes   []string

	// reasons are those for which figures were withheld, and taken says that some were not.
	reasons []string
	taken   bool
}

// A Change says why the saved figures at a place cannot be compared with ours.
type Change struct {
	At  map[string]any
	Why string
}

// Read returns nil if the option is not set.
func (b *Beside) Read() (*Result, error) {
	if b == nil {
		return nil, nil
	}
	data, err := b.From.Read()
	if err != nil {
		return nil, err
	}
	r := &Result{}
	if err := json.Unmarshal(data, r); err != nil || r.Table == nil || r.Table.Layout == nil {
		return nil, stage.Blame("beside", "the saved table is damaged")
	}
	return r, nil
}

// Ours holds the values that this run's scores have on each axis, by their text.
type Ours map[string]map[string]any

// OursOf collects the values of some entries.
func OursOf(entries []scores.Entry) Ours {
	ours := Ours{}
	for _, e := range entries {
		for axis, v := range e.At {
			if ours[axis] == nil {
				ours[axis] = map[string]any{}
			}
			ours[axis][stage.Text(v)] = v
		}
	}
	return ours
}

// Wanted reports whether a saved figure is of another model than ours, at a place that we have too.
// It gives the place our own types of value, which JSON has lost.
func (r *Result) Wanted(at map[string]any, ours Ours) bool {
	if at[r.Axis] == nil || ours[r.Axis][stage.Text(at[r.Axis])] != nil || scores.Among(at[r.Axis], r.Without) {
		return false
	}
	for axis, v := range at {
		if axis == r.Axis || ours[axis] == nil {
			continue
		}
		own, has := ours[axis][stage.Text(v)]
		if !has {
			return false
		}
		at[axis] = own
	}
	return true
}

// Admit reports whether a wanted figure can be compared with ours. If not, Footnotes will say why.
// otherSamples says that our figure at its place rests on other samples.
func (r *Result) Admit(at map[string]any, otherSamples bool) bool {
	why := ""
	if otherSamples {
		why = "they were scored on other samples than this run's"
	}
	for _, c := range r.Changes {
		here := true
		for axis, v := range c.At {
			here = here && (at[axis] == nil || scores.Same(at[axis], v))
		}
		if here {
			why = c.Why
			break
		}
	}
	if why != "" && !slices.Contains(r.reasons, why) {
		r.reasons = append(r.reasons, why)
	}
	r.taken = r.taken || why == ""
	return why == ""
}

// Footnotes say where the marked rows come from, and why any were withheld. Those about rows that are
// missing are also given to warn.
func (r *Result) Footnotes(warn func(string)) (notes []string) {
	if r == nil {
		return nil
	}
	which := "The figures"
	if r.taken {
		notes, which = append(notes, fmt.Sprintf("%s Taken from %s. The rest was computed in this run.", Mark, r.Called)), "Some figures"
	}
	for _, why := range r.reasons {
		note := fmt.Sprintf("%s of %s are withheld, because %s.", which, r.Called, why)
		warn(note)
		notes = append(notes, note)
	}
	if !r.taken && r.reasons == nil {
		note := fmt.Sprintf("Nothing is taken from %s, which has no other %s for these cells.", r.Called, r.Axis)
		warn(note)
		notes = append(notes, note)
	}
	return append(notes, r.Notes...)
}

// Package tables holds a table of results, and writes it in each format.
package tables

import (
	"cmp"
	"fmt"

	"runexp/stages/internal/metric"
)

// Formats lists what Write can write.
var Formats = []string{"text", "markdown", "latex", "csv", "json", "macros"}

// A Table is the content of a table.json: the figures, and how they are laid out.
type Table struct {
	// Experiment and Name are filled in when the table is shown.
	Experiment string `json:"experiment,omitempty"`
	Name       string `json:"name,omitempty"`
	Title      string `json:"title,omitempty"`
	Cells      []Cell `json:"cells"`
	// Varying marks a table of times, which differ from one computation to the next.
	Varying bool     `json:"varying,omitempty"`
	Notes   []string `json:"notes,omitempty"`
	Layout  *Layout  `json:"layout,omitempty"`
	// Text stands for the Layout where that is left out, in a table that holds words.
	Text [][]string `json:"text,omitempty"`
	// Claims are set in the report of a check, which has no cells.
	Claims []Claim `json:"claims,omitempty"`
}

// A Claim is the outcome of one claim of a check.
type Claim struct {
	Claim string `json:"claim"`
	// Status is "holds", "failed", "known" for a failure that is expected, or "skipped".
	Status string `json:"status"`
	Detail string `json:"detail"`
}

// A Cell is one metric at one place, summarised over runs.
type Cell struct {
	At     map[string]any `json:"at"`
	Metric string         `json:"metric"`
	// Value is nil where Status is "failed" or "diverged".
	Value *float64 `json:"value"`
	// Min and Max are over the runs that did not diverge, and N counts all runs.
	Min       *float64 `json:"min"`
	Max       *float64 `json:"max"`
	N         int      `json:"n"`
	Published *float64 `json:"published,omitempty"`
	// Verdict is "within", "better" or "worse", or for a metric of unknown direction "higher" or
	// "lower". It is empty where a setting is not the paper's.
	Verdict  string `json:"verdict,omitempty"`
	Status   string `json:"status,omitempty"`
	Diverged int    `json:"diverged,omitempty"`
	Cause    string `json:"cause,omitempty"`
	// Better is "lower", "higher", "nominal" for nearer to 0.95, or "unknown". Empty means lower.
	Better string `json:"better,omitempty"`
	// SD is the sample standard deviation over the runs, and SE the standard error of their mean.
	// They are set where the table shows a spread. PublishedSpread is the one that the paper gives.
	SD              *float64 `json:"sd,omitempty"`
	SE              *float64 `json:"se,omitempty"`
	PublishedSpread *float64 `json:"published_spread,omitempty"`
	// Samples identifies the true values that were scored, as their number and a hash: "512:9f0c…".
	// It is empty where they are not known.
	Samples string `json:"samples,omitempty"`
	// From names the saved result that the cell was taken from. It is empty for a cell of this run.
	From string `json:"from,omitempty"`
}

// Directed reports whether it is known which values of the cell's metric are better.
func (c *Cell) Directed() bool { return c.Better != "unknown" }

// Loss returns a value of the cell's metric in a form in which lower is better, if it is Directed.
func (c *Cell) Loss(x float64) float64 { return metric.Direction(c.Better).Loss(x) }

// A Layout places cells in a grid.
type Layout struct {
	// Fixed says which values the axes that are not shown have.
	Fixed string `json:"fixed,omitempty"`
	// Heads stand over the rows' labels, and each column has one label for each level.
	Heads   []string   `json:"heads"`
	Columns [][]string `json:"columns"`
	Rows    []Row      `json:"rows"`
	// Ranges and Counts add a line for the range over runs, and for their number.
	Ranges bool `json:"ranges,omitempty"`
	Counts bool `json:"counts,omitempty"`
	// Style is one of Styles. Empty means "full".
	Style string `json:"style,omitempty"`
	// Leaders has the paper style mark the best figure of each column in each group of rows.
	Leaders bool `json:"leaders,omitempty"`
	// Label is the table's \label in LaTeX. By default it comes from the table's name.
	Label string `json:"label,omitempty"`
	// ByRow makes the figures of a row compete for Best, and Seconds marks the second best too.
	ByRow   bool `json:"by_row,omitempty"`
	Seconds bool `json:"seconds,omitempty"`
	// Environment is one of Environments. Empty means "auto".
	Environment string `json:"environment,omitempty"`
	// TeX holds what LaTeX shows in place of some labels, titles and notes, by their text.
	TeX map[string]string `json:"tex,omitempty"`
	// NoNotes leaves the notes out of every format but JSON.
	NoNotes bool `json:"no_notes,omitempty"`
	// Remarks counts the last of the notes, which came with the models.
	Remarks int `json:"remarks,omitempty"`
	// Unplaced counts the cells that have no slot, because a note gives their figures.
	Unplaced int `json:"unplaced,omitempty"`
	// Scores holds the scores behind a test or a ranking, so that a later run can add a model to it.
	Scores string `json:"scores,omitempty"`
}

// A Row has a Slot for each column, which is nil where there is nothing.
type Row struct {
	Labels []string `json:"labels"`
	Slots  []*Slot  `json:"slots"`
}

// A Slot shows Text if it has any, and otherwise one of the table's Cells.
type Slot struct {
	Text string `json:"text,omitempty"`
	Cell int    `json:"cell"`
	// The figure is multiplied by Scale, unless that is 0, and has Decimals, or else four digits.
	Scale    float64 `json:"scale,omitempty"`
	Decimals *int    `json:"decimals,omitempty"`
	Best     bool    `json:"best,omitempty"`
	Second   bool    `json:"second,omitempty"`
	// Mark ties the published figure to a note.
	Mark string `json:"mark,omitempty"`
	// Digits counts the published figure's significant digits, if the last are zeros after the point.
	Digits int `json:"digits,omitempty"`
	// SpreadDigits does the same for its spread.
	SpreadDigits int `json:"spread_digits,omitempty"`
}

// Write returns tables in one of Formats but JSON, for which encoding/json serves. Text is
// split into blocks of columns that fit in width, which if it is 0 is 100, or 120 in the paper
// style. The format "terminal" is text in which that style has bold figures. The format "macros" is
// TeX that defines \runexp{KEY} for each figure.
func Write(format string, width int, tables ...*Table) (string, error) {
	switch format {
	case "csv":
		return writeCSV(tables), nil
	case "macros":
		return writeMacros(tables), nil
	}
	var all string
	for i, t := range tables {
		var (
			text string
			err  error
		)
		switch format {
		case "text", "terminal":
			if t.isPaper() {
				text = t.paperText(cmp.Or(width, 120), format == "terminal")
			} else {
				text, err = t.text(cmp.Or(width, 100))
			}
		case "markdown":
			text, err = t.markdown()
		case "latex":
			text = t.latex()
		default:
			err = fmt.Errorf("there is no format %q", format)
		}
		if err != nil {
			return "", err
		}
		if i > 0 {
			all += "\n"
		}
		all += text
	}
	return all, nil
}

// Heading returns the table's name and title as one line.
func (t *Table) Heading() string {
	heading := t.Name
	if t.Experiment != "" {
		heading = t.Experiment + "/" + t.Name
	}
	if heading != "" && t.Title != "" {
		heading += ": "
	}
	if heading += t.Title; t.Layout != nil && t.Layout.Fixed != "" && heading != "" {
		return heading + " (" + t.Layout.Fixed + ")"
	} else if t.Layout != nil {
		return heading + t.Layout.Fixed
	}
	return heading
}

// Package explain is the stage that says what halving chose, and whether to trust it.
package explain

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/artifact/selection"
	"runexp/stages/internal/artifact/tablefile"
	"runexp/stages/tables"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "explain", Summary: "say what halving chose, how it compares with the baselines, and what should worry you", Makes: "table", Report: "table",
	Defaults: &Explain{Show: "summary", Limits: Limits{MaxErrorRatio: 2, MinCoverage: 0.85, MaxExcursion: 0.1, MaxCorrelation: 0.3}},
}

// Explain writes a table, so that it appears in every format. A summary has notes and no rows.
type Explain struct {
	Search    []stage.Input `json:"search" takes:"model" required:"true" help:"stages that use halving or each"`
	Show      string        `json:"show" choices:"summary,members,families" help:"a few sentences, the members with their weights, or the best trial of each family"`
	Forecast  []stage.Input `json:"forecast" takes:"forecast" help:"summary: the chosen model's forecast of the test part"`
	Baselines []stage.Input `json:"baselines" takes:"forecast" help:"summary: other models' forecasts of it, along the axis model"`
	Data      []stage.Input `json:"data" takes:"data" help:"summary: the data, for the checks of the inputs and the residuals"`
	Title     string        `json:"title" help:"shown above"`
	Where     scores.Filter `json:"where" help:"show only the searches with these axis values"`
	Limits
}

// Run writes the table in every format.
func (s *Explain) Run(_ context.Context, t *stage.Task) error {
	out := &tables.Table{Title: s.Title, Cells: []tables.Cell{}, Layout: &tables.Layout{Heads: []string{}, Columns: [][]string{}, Rows: []tables.Row{}}}
	searches := slices.DeleteFunc(slices.Clone(s.Search), func(in stage.Input) bool { return !s.Where.Matches(in.At.Map()) })
	for _, in := range searches {
		prefix := ""
		if len(searches) > 1 {
			prefix = in.At.String() + ": "
		}
		if in.Failure != "" {
			out.Notes = append(out.Notes, prefix+"The search failed, so no model was chosen.")
			continue
		}
		if isEach(in) {
			if err := s.addEach(out, in, prefix); err != nil {
				return err
			}
			continue
		}
		record, err := selection.Read(in)
		if err != nil {
			return err
		}
		switch s.Show {
		case "members":
			addMembers(out, in.At, prefix, record)
		case "families":
			addFamilies(out, in.At, record)
		default:
			sentences, err := s.summary(in, record)
			if err != nil {
				return err
			}
			for _, sentence := range sentences {
				out.Notes = append(out.Notes, prefix+sentence)
			}
		}
	}
	if err := tablefile.Write(t, out); err != nil || s.Show != "summary" {
		return err
	}
	// The usual CSV lists figures, of which there are none.
	text := csvfile.New("sentence")
	for _, sentence := range out.Notes {
		text.Text(sentence).End()
	}
	return t.Write("table.csv", text.Bytes())
}

// A row is built up from left to right.
type row struct {
	tables.Row
	table *tables.Table
	at    map[string]any
}

// newRow starts a row of a search, and lays the table out if it is the first.
func newRow(out *tables.Table, at stage.Coordinates, head string, label any, columns ...string) *row {
	r := &row{table: out, at: at.Map()}
	var heads []string
	for _, c := range at {
		heads, r.Labels = append(heads, c.Axis), append(r.Labels, stage.Text(c.Value))
	}
	r.at[head], r.Labels = label, append(r.Labels, stage.Text(label))
	if len(out.Layout.Heads) == 0 {
		out.Layout.Heads = slices.Concat(heads, []string{head})
		for _, column := range columns {
			out.Layout.Columns = append(out.Layout.Columns, []string{column})
		}
	}
	return r
}

func (r *row) text(text string) {
	if text == "" {
		r.Slots = append(r.Slots, nil)
		return
	}
	r.Slots = append(r.Slots, &tables.Slot{Text: text, Cell: -1})
}

// number adds a figure, or with nil says that the model diverged.
func (r *row) number(metric, better string, value *float64, decimals *int) {
	cell := tables.Cell{At: r.at, Metric: metric, Value: value, Min: value, Max: value, N: 1, Better: better}
	if value == nil {
		cell.Status = "diverged"
	}
	r.Slots = append(r.Slots, &tables.Slot{Cell: len(r.table.Cells), Decimals: decimals})
	r.table.Cells = append(r.table.Cells, cell)
}

func (r *row) end() { r.table.Layout.Rows = append(r.table.Layout.Rows, r.Row) }

func addNote(out *tables.Table, note string) {
	if !slices.Contains(out.Notes, note) {
		out.Notes = append(out.Notes, note)
	}
}

func addMembers(out *tables.Table, at stage.Coordinates, prefix string, record selection.Record) {
	for k, m := range record.Members {
		if m.Weight == 0 {
			continue
		}
		r := newRow(out, at, "member", k+1, "model", "weight", "validation "+metricName(record.Metric))
		r.at["model"] = m.Model
		r.text(m.Model)
		r.number("weight", "unknown", &m.Weight, new(2))
		r.number("validation_"+record.Metric, "", m.Loss, nil)
		r.end()
		if settings := m.Describe(); settings != "" {
			addNote(out, fmt.Sprintf("%sMember %d is %s with %s.", prefix, k+1, m.Model, settings))
		}
	}
}

func addFamilies(out *tables.Table, at stage.Coordinates, record selection.Record) {
	for _, f := range record.Families {
		r := newRow(out, at, "family", f.Family, "model", "trials", "validation "+metricName(record.Metric), "outcome", "best settings")
		r.text(f.Model)
		r.text(fmt.Sprint(f.Trials))
		if outcome, _, _ := strings.Cut(f.Outcome, ":"); f.Trials == 0 || outcome == "failed" {
			r.text("")
		} else {
			r.number("validation_"+record.Metric, "", f.Loss, nil)
		}
		r.text(f.Outcome)
		r.text(f.Describe())
		r.end()
	}
	addNote(out, "These errors are of the first folds, on which every trial is validated. The members are chosen on all the folds.")
}

func metricName(metric string) string {
	return cmp.Or(map[string]string{"smape": "sMAPE", "nrmse": "normalised RMSE"}[metric], strings.ToUpper(metric))
}

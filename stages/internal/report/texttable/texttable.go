// Package texttable is the stage that prints a table of text among the tables of results.
package texttable

import (
	"context"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/tablefile"
	"runexp/stages/tables"
)

// Kind is the stage.
var Kind = &stage.Kind{Name: "text-table", Summary: "print a table of text, such as a list of methods", Makes: "table", Report: "table", Defaults: &Table{}}

// Table is written out in the experiment file.
type Table struct {
	Title   string     `json:"title" help:"shown above the table"`
	Columns []string   `json:"columns" required:"true" help:"the heading of each column"`
	Rows    [][]string `json:"rows" required:"true" help:"the text of each row, column by column"`
	Notes   []string   `json:"notes" help:"footnotes"`
	tablefile.Look
}

// Check refuses a row of the wrong length.
func (s *Table) Check() error {
	if len(s.Columns) == 0 {
		return stage.Blame("columns", "a table needs at least one column")
	}
	for i, row := range s.Rows {
		if len(row) != len(s.Columns) {
			return stage.Blame("rows", "row %d has %d entries, and there are %d columns", i+1, len(row), len(s.Columns))
		}
	}
	return nil
}

// Run writes the table in every format.
func (s *Table) Run(_ context.Context, t *stage.Task) error {
	layout := &tables.Layout{Heads: s.Columns[:1], Columns: [][]string{}, Rows: []tables.Row{}}
	s.Apply(layout)
	for _, heading := range s.Columns[1:] {
		layout.Columns = append(layout.Columns, []string{heading})
	}
	for _, texts := range s.Rows {
		row := tables.Row{Labels: texts[:1], Slots: []*tables.Slot{}}
		for _, text := range texts[1:] {
			row.Slots = append(row.Slots, &tables.Slot{Text: text, Cell: -1})
		}
		layout.Rows = append(layout.Rows, row)
	}
	if err := tablefile.Write(t, &tables.Table{Title: s.Title, Cells: []tables.Cell{}, Notes: s.Notes, Layout: layout}); err != nil {
		return err
	}
	// The usual CSV lists figures, of which there are none.
	text := csvfile.New(s.Columns...)
	for _, row := range s.Rows {
		for _, entry := range row {
			text.Text(entry)
		}
		text.End()
	}
	return t.Write("table.csv", text.Bytes())
}

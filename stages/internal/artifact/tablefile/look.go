package tablefile

import (
	"strings"

	"runexp/stages/tables"
)

// A Look holds the options that every kind of table has for its use in a paper.
type Look struct {
	Label     string            `json:"label" help:"the table's \\label in LaTeX; by default tab:EXPERIMENT:STAGE"`
	LaTeX     string            `json:"latex" choices:"auto,table,table*,tabular" help:"the environment in LaTeX; by default table, or table* if it is too wide for one of two columns"`
	TeX       map[string]string `json:"tex" help:"TeX to show in LaTeX in place of a label, the title or a note, each named by its text"`
	Footnotes *bool             `json:"footnotes" help:"false leaves out the notes below the table, except in JSON"`
}

// Apply sets the options in a layout.
func (o Look) Apply(l *tables.Layout) {
	l.Label, l.Environment, l.NoNotes = o.Label, o.LaTeX, o.Footnotes != nil && !*o.Footnotes
	for text, tex := range o.TeX {
		if l.TeX == nil {
			l.TeX = map[string]string{}
		}
		l.TeX[strings.Join(strings.Fields(text), " ")] = tex
	}
}

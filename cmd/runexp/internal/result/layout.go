package result

import (
	"cmp"
	"slices"

	"runexp/stages/tables"
)

// A Layout is that of a table or a check, as --save keeps it apart from the figures.
type Layout struct {
	Experiment string `json:"experiment"`
	Name       string `json:"name"`
	// Title is that of a check, which has no entry among the tables.
	Title string `json:"title,omitempty"`
	tables.Layout
}

// KeepLayouts makes the JSON form hold what it takes to print the tables as they are now.
func (r *Result) KeepLayouts() {
	r.Layouts = nil
	for _, t := range r.Shown {
		saved := Layout{Experiment: t.Experiment, Name: t.Name, Layout: *t.Layout}
		if t.Claims != nil {
			saved.Title = t.Title
		}
		r.Layouts = append(r.Layouts, saved)
	}
}

// LayOut fills in Shown for a result that was read from JSON. A table whose layout was not saved,
// or does not fit it, is laid out anew.
func (r *Result) LayOut() {
	r.Shown = nil
	for _, t := range r.Tables {
		r.Shown = append(r.Shown, new(*t))
	}
	for i, c := range r.Checks {
		if i == 0 || c.Experiment != r.Checks[i-1].Experiment || c.Name != r.Checks[i-1].Name {
			r.Shown = append(r.Shown, &tables.Table{Experiment: c.Experiment, Name: c.Name})
		}
		check := r.Shown[len(r.Shown)-1]
		check.Claims = append(check.Claims, c.Claim)
	}
	place := func(t *tables.Table) int {
		return slices.IndexFunc(r.Layouts, func(l Layout) bool { return l.Experiment == t.Experiment && l.Name == t.Name })
	}
	for _, t := range r.Shown {
		switch i := place(t); {
		case i >= 0 && fits(&r.Layouts[i].Layout, t):
			t.Layout, t.Title = new(r.Layouts[i].Layout), cmp.Or(t.Title, r.Layouts[i].Title)
		case t.Claims != nil:
			t.Layout = layOutClaims(t.Claims)
		case len(t.Text) > 0:
			t.Layout = layOutWords(t.Text)
		default:
			t.Layout = r.arrangementOf(t).layOut(t.Cells)
		}
	}
	slices.SortStableFunc(r.Shown, func(a, b *tables.Table) int { return cmp.Compare(uint(place(a)), uint(place(b))) })
}

// fits reports whether a layout is a rectangle that shows every cell of a table.
func fits(l *tables.Layout, t *tables.Table) bool {
	shown := map[int]bool{}
	for _, row := range l.Rows {
		if len(row.Labels) != len(l.Heads) || len(row.Slots) != len(l.Columns) {
			return false
		}
		for _, s := range row.Slots {
			switch {
			case s == nil || s.Text != "" || s.Cell < 0:
			case s.Cell >= len(t.Cells) || s.Decimals != nil && (*s.Decimals < 0 || *s.Decimals > maxDecimals):
				return false
			default:
				shown[s.Cell] = true
			}
		}
	}
	return len(l.Heads)+len(l.Columns) > 0 && (len(shown)+l.Unplaced == len(t.Cells) || len(t.Text) > 0)
}

const maxDecimals = 17

func layOutClaims(claims []tables.Claim) *tables.Layout {
	rows := [][]string{{"outcome", "claim", "figures"}}
	for _, c := range claims {
		rows = append(rows, []string{c.Status, c.Claim, c.Detail})
	}
	return layOutWords(rows)
}

// layOutWords takes the first row for the header.
func layOutWords(rows [][]string) *tables.Layout {
	width := max(1, len(slices.MaxFunc(rows, func(a, b []string) int { return len(a) - len(b) })))
	l := &tables.Layout{}
	for i, texts := range rows {
		texts = slices.Concat(texts, make([]string, width-len(texts)))
		row := tables.Row{Labels: texts[:1]}
		for _, text := range texts[1:] {
			if i == 0 {
				l.Columns = append(l.Columns, []string{text})
			}
			row.Slots = append(row.Slots, &tables.Slot{Text: text, Cell: -1})
		}
		if i == 0 {
			l.Heads = row.Labels
		} else {
			l.Rows = append(l.Rows, row)
		}
	}
	return l
}

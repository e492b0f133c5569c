package figure

import (
	"cmp"
	"slices"
)

// The widths of one column of a paper and of both, in inches, and the font size that goes with them.
const (
	oneColumn, twoColumns = 3.3, 6.9
	paperText             = 8
)

// withDefaults fills in the size, the font and the arrangement.
func (f Figure) withDefaults() Figure {
	n := len(f.Panels)
	// A figure as narrow as a column gets the defaults of one, with or without the preset.
	narrow := f.Preset == "one-column" || f.Preset == "" && f.Width > 0 && f.Width < 4
	columns, font := defaultColumns(n), float64(labelText)
	switch {
	case narrow && n > 3 && cmp.Or(f.Width, oneColumn) >= 2.6 && f.Legend != "right":
		columns, font, f.Width = 2, paperText, cmp.Or(f.Width, oneColumn)
	case narrow:
		columns, font, f.Width = 1, paperText, cmp.Or(f.Width, oneColumn)
	case f.Preset != "":
		columns, font, f.Width = min(columns, 4), paperText, cmp.Or(f.Width, twoColumns)
	}
	f.Columns, f.FontSize, f.Legend = min(cmp.Or(f.Columns, columns), n), cmp.Or(f.FontSize, font), cmp.Or(f.Legend, "top")
	f.Width = cmp.Or(f.Width, min(max(6.5, 2.4*float64(f.Columns)), maxInches))
	rows := (n + f.Columns - 1) / f.Columns
	single, each := 2.8, 2.2
	if font == paperText {
		single, each = 1.9, 1.35
	}
	if rows == 1 {
		each = single
	}
	f.Height = cmp.Or(f.Height, min(each*float64(rows), maxInches))
	return f
}

// sharing returns the panels with their shared ranges. Only axes that show the same kind of value are
// shared, and a heat map keeps its own.
func (f Figure) sharing() []Panel {
	panels := slices.Clone(f.Panels)
	share := func(axis func(*Panel) *Axis, horizontal bool, neighbour func(i int) int) {
		like := func(p, q *Panel) bool {
			a, b := axis(p), axis(q)
			return p.Surface == nil && q.Surface == nil && a.Log == b.Log && a.Dates == b.Dates && slices.Equal(a.Categories, b.Categories) &&
				len(a.Names)+len(b.Names) == 0 && sameLimit(a.Min, b.Min) && sameLimit(a.Max, b.Max)
		}
		spans := make([]span, len(panels))
		for i, p := range panels {
			x, y := dataSpans(p)
			spans[i] = map[bool]span{true: x, false: y}[horizontal]
		}
		for i := range panels {
			own, all := axis(&panels[i]), spans[i]
			for j := range panels {
				if like(&panels[i], &panels[j]) && spans[j].found {
					all.add(*own, spans[j].low, spans[j].high)
				}
			}
			j := neighbour(i)
			own.shared, own.inner = &all, j >= 0 && j < len(panels) && like(&panels[i], &panels[j]) && own.Label == axis(&panels[j]).Label
		}
	}
	if f.ShareX {
		share(func(p *Panel) *Axis { return &p.X }, true, func(i int) int { return i + f.Columns })
	}
	if f.ShareY {
		share(func(p *Panel) *Axis { return &p.Y }, false, func(i int) int {
			if i%f.Columns == 0 {
				return -1
			}
			return i - 1
		})
	}
	return panels
}

func sameLimit(a, b *float64) bool { return a == b || a != nil && b != nil && *a == *b }

package tables

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A Grid is a table as plain text, which every format starts from.
type Grid struct {
	// Header has a line for each level of the columns.
	Header [][]string
	Lines  []Line
	// Stub counts the columns of labels.
	Stub int
}

// A Line is one line of a row: our figures, their range, or the published ones.
type Line struct {
	// Part is "ours", "range", "runs", "published" or "verdict".
	Part string
	Text []string
	Best []bool
}

// Grid writes out the table's figures. A label that repeats the one above is left blank.
func (t *Table) Grid() Grid {
	l := t.Layout
	if l == nil {
		return Grid{}
	}
	g := Grid{Stub: len(l.Heads)}
	rows := make([][]Line, len(l.Rows))
	for i, row := range l.Rows {
		if rows[i] = t.lines(row); len(rows[i]) > 1 {
			g.Stub = len(l.Heads) + 1
		}
	}
	for i, row := range l.Rows {
		for k, line := range rows[i] {
			stub := make([]string, g.Stub)
			for j, label := range row.Labels {
				if k == 0 && (i == 0 || t.Claims != nil || !slices.Equal(row.Labels[:j+1], l.Rows[i-1].Labels[:j+1])) {
					stub[j] = plain(label)
				}
			}
			if g.Stub > len(l.Heads) {
				stub[g.Stub-1] = line.Part
			}
			g.Lines = append(g.Lines, Line{line.Part, append(stub, line.Text...), append(make([]bool, g.Stub), line.Best...)})
		}
	}
	levels := 1
	for _, column := range l.Columns {
		levels = max(levels, len(column))
	}
	for level := range levels {
		header := make([]string, g.Stub)
		for j := 0; j < len(l.Heads) && level == levels-1; j++ {
			header[j] = plain(l.Heads[j])
		}
		for _, column := range l.Columns {
			label := ""
			if level < len(column) {
				label = plain(column[level])
			}
			header = append(header, label)
		}
		g.Header = append(g.Header, header)
	}
	return g
}

// lines returns the lines of a row that have anything to show.
func (t *Table) lines(row Row) []Line {
	var lines []Line
	for _, part := range []string{"ours", "range", "runs", "published", "verdict"} {
		line := Line{part, make([]string, len(row.Slots)), make([]bool, len(row.Slots))}
		for i, slot := range row.Slots {
			switch {
			case slot == nil:
			case slot.Text == "" && slot.Cell >= 0 && slot.Cell < len(t.Cells):
				line.Text[i], line.Best[i] = t.show(part, slot), slot.Best && part == "ours"
			case part == "ours":
				line.Text[i] = plain(slot.Text)
			}
		}
		if part == "ours" || strings.Join(line.Text, "") != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

func (t *Table) show(part string, s *Slot) string {
	switch c := t.Cells[s.Cell]; {
	case part == "ours" && c.Value == nil:
		return c.Status
	case part == "ours":
		return s.number(*c.Value, 4)
	case part == "range" && c.Min != nil && c.Diverged > 0:
		return s.number(*c.Min, 3) + " to div."
	case part == "range" && c.Min != nil && t.Layout.Ranges && *c.Min != *c.Max:
		return s.number(*c.Min, 3) + " to " + s.number(*c.Max, 3)
	case part == "runs" && t.Layout.Counts:
		return strconv.Itoa(c.N)
	case part == "published" && c.Published != nil:
		// A published figure keeps its own digits, less any error from scaling it.
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(*c.Published*cmp.Or(s.Scale, 1), 'g', 12, 64), 64)
		return strconv.FormatFloat(rounded, 'g', -1, 64) + s.Mark
	case part == "verdict":
		return c.Verdict
	}
	return ""
}

func (s *Slot) number(x float64, digits int) string {
	x *= cmp.Or(s.Scale, 1)
	size := math.Abs(x)
	switch {
	case size >= 1e7 || s.Decimals == nil && size != 0 && size < 1e-4:
		return strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(fmt.Sprintf("%.*e", digits-1, x))
	case s.Decimals != nil:
		return strconv.FormatFloat(x, 'f', *s.Decimals, 64)
	case x == math.Trunc(x):
		return strconv.FormatFloat(x+0, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'f', max(digits-1-int(math.Floor(math.Log10(size))), 0), 64)
}

// plain puts text on one line, without characters that control a terminal.
func plain(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}

// Spans returns, for each column, how many columns its label covers at a level of the header.
// It is 0 for a column under a label that began earlier.
func (g Grid) Spans(level int) []int {
	spans, start := make([]int, len(g.Header[level])), 0
	for i := range spans {
		differs := slices.ContainsFunc(g.Header[:level+1], func(h []string) bool { return h[i] != h[start] })
		if i <= g.Stub || differs || level == len(g.Header)-1 {
			start = i
		}
		spans[start]++
	}
	return spans
}

// columns returns the stub with the columns from one place up to another.
func (g Grid) columns(from, to int) Grid {
	out := Grid{Stub: g.Stub}
	for _, h := range g.Header {
		out.Header = append(out.Header, slices.Concat(h[:g.Stub], h[from:to]))
	}
	for _, l := range g.Lines {
		if l.Part == "ours" || strings.Join(l.Text[from:to], "") != "" {
			out.Lines = append(out.Lines, Line{l.Part, slices.Concat(l.Text[:g.Stub], l.Text[from:to]), slices.Concat(l.Best[:g.Stub], l.Best[from:to])})
		}
	}
	return out
}

// TextRows returns the header and the lines of a table that holds words, and otherwise nil.
func (t *Table) TextRows() [][]string {
	if t.Layout == nil || !slices.ContainsFunc(t.Layout.Rows, func(r Row) bool {
		return slices.ContainsFunc(r.Slots, func(s *Slot) bool { return s != nil && s.Text != "" })
	}) {
		return nil
	}
	g := t.Grid()
	for _, line := range g.Lines {
		g.Header = append(g.Header, line.Text)
	}
	return g.Header
}

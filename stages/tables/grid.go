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
	Stub  int
	paper bool
	tex   map[string]string
}

// A Line is one line of a row: our figures, their range, or the published ones.
type Line struct {
	// Part is "ours", "range", "runs", "published" or "verdict". In the paper style, a
	// "heading" stands above the published table.
	Part string
	Text []string
	// Best and Second mark the best figures and the second best.
	Best, Second []bool
	// In the paper style, Marks follow the figures, and Details say what that style leaves out.
	Marks, Details []string
	// ruled is set in the first line of the means below a table.
	ruled bool
}

func newLine(part string, n int) Line {
	return Line{part, make([]string, n), make([]bool, n), make([]bool, n), make([]string, n), make([]string, n), false}
}

// Grid writes out the table's figures. A label that repeats the one above is left blank.
func (t *Table) Grid() Grid {
	l := t.Layout
	if l == nil || len(l.Heads)+len(l.Columns)+len(l.Rows) == 0 {
		return Grid{}
	}
	g := Grid{Stub: len(l.Heads), paper: t.isPaper()}
	if g.paper {
		g.Lines = t.paperLines()
	} else {
		g.Lines, g.Stub = t.fullLines()
	}
	t.ruleMeans(g.Lines)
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

// ruleMeans finds the first row that has only statistics of the rows above it.
func (t *Table) ruleMeans(lines []Line) {
	first := slices.IndexFunc(t.Layout.Rows, func(r Row) bool {
		return !slices.ContainsFunc(r.Slots, func(s *Slot) bool { return s != nil && (t.cell(s) == nil || t.cell(s).At["statistic"] == nil) })
	})
	for i, row := 0, 0; i < len(lines) && first > 0; i++ {
		if lines[i].Part == "ours" {
			lines[i].ruled, row = row == first, row+1
		}
	}
}

// fullLines gives a row a line for each part that has anything to show. If any row has several,
// a further column of labels names the parts.
func (t *Table) fullLines() (lines []Line, stub int) {
	heads := len(t.Layout.Heads)
	var above []string
	for _, row := range t.Layout.Rows {
		for _, part := range []string{"ours", "range", "runs", "published", "verdict"} {
			line := newLine(part, heads+1+len(row.Slots))
			for i, slot := range row.Slots {
				if t.cell(slot) != nil {
					line.Text[heads+1+i], line.Best[heads+1+i] = t.show(part, slot), slot.Best && part == "ours"
					line.Second[heads+1+i] = slot.Second && part == "ours"
				} else if slot != nil && part == "ours" {
					line.Text[heads+1+i] = plain(slot.Text)
				}
			}
			if part == "ours" {
				copy(line.Text, newLabels(row.Labels, above))
			} else if strings.Join(line.Text, "") == "" {
				continue
			}
			line.Text[heads] = part
			lines = append(lines, line)
		}
		if t.Claims == nil {
			above = row.Labels
		}
	}
	if len(lines) > len(t.Layout.Rows) {
		return lines, heads + 1
	}
	for i, line := range lines {
		lines[i] = line.columns(heads, heads+1, len(line.Text))
	}
	return lines, heads
}

// newLabels blanks the labels that a row shares with the one above.
func newLabels(labels, above []string) []string {
	shown := make([]string, len(labels))
	for j, label := range labels {
		if j >= len(above) || !slices.Equal(labels[:j+1], above[:j+1]) {
			shown[j] = plain(label)
		}
	}
	return shown
}

// cell returns nil for a slot that shows words, or nothing.
func (t *Table) cell(s *Slot) *Cell {
	if s == nil || s.Text != "" || s.Cell < 0 || s.Cell >= len(t.Cells) {
		return nil
	}
	return &t.Cells[s.Cell]
}

func (t *Table) show(part string, s *Slot) string {
	switch c := t.cell(s); {
	case part == "ours" && c.Value == nil:
		return plain(c.Status)
	case part == "ours":
		return s.withSpread(c)
	case part == "range" && (t.Layout.Ranges || c.Diverged > 0):
		return s.span(c)
	case part == "runs" && t.Layout.Counts:
		return strconv.Itoa(c.N)
	case part == "published" && c.Published != nil:
		return s.publishedWithSpread(c) + plainMark(s.Mark)
	case part == "verdict":
		return plain(c.Verdict)
	}
	return ""
}

// withSpread returns our figure, and its spread to the same decimal place.
func (s *Slot) withSpread(c *Cell) string {
	text, spread := s.number(*c.Value, 4), cmp.Or(c.SE, c.SD)
	if spread == nil {
		return text
	}
	like := *s
	if _, decimals, has := strings.Cut(text, "."); has && !strings.Contains(text, "e") {
		like.Decimals = new(len(decimals))
	}
	return text + plusMinus + like.number(*spread, 2)
}

const plusMinus = " ± "

func (s *Slot) publishedWithSpread(c *Cell) string {
	if c.PublishedSpread == nil {
		return s.published(*c.Published)
	}
	return s.published(*c.Published) + plusMinus + (&Slot{Scale: s.Scale, Digits: s.SpreadDigits}).published(*c.PublishedSpread)
}

// span returns the range of a cell's runs, or nothing if they agree.
func (s *Slot) span(c *Cell) string {
	switch {
	case c.Min != nil && c.Diverged > 0:
		return s.number(*c.Min, 3) + " to div."
	case c.Min != nil && c.Max != nil && *c.Min != *c.Max:
		return s.number(*c.Min, 3) + " to " + s.number(*c.Max, 3)
	}
	return ""
}

// published gives a figure its own digits, less any error from scaling it.
func (s *Slot) published(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x*cmp.Or(s.Scale, 1), 'g', 12, 64), 64)
	text := strconv.FormatFloat(rounded, 'g', -1, 64)
	if s.Digits <= 0 || s.Digits > 12 {
		return text
	}
	// The flag # keeps trailing zeros. Too few digits for the whole part would give an exponent.
	if padded := strings.TrimSuffix(fmt.Sprintf("%#.*g", s.Digits, rounded), "."); strings.Contains(padded, "e") == strings.Contains(text, "e") {
		return padded
	}
	return text
}

func plainMark(mark string) string {
	if mark == "" {
		return ""
	}
	return " " + plain(mark)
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
	out := Grid{Stub: g.Stub, paper: g.paper, tex: g.tex}
	for level, h := range g.Header {
		if level == len(g.Header)-1 || strings.Join(h[from:to], "") != "" {
			out.Header = append(out.Header, slices.Concat(h[:g.Stub], h[from:to]))
		}
	}
	for _, l := range g.Lines {
		if g.paper || l.Part == "ours" || strings.Join(l.Text[from:to], "") != "" {
			part := l.columns(g.Stub, from, to)
			if l.Part == "heading" {
				part.Text[0] = l.Text[0]
			}
			out.Lines = append(out.Lines, part)
		}
	}
	return out
}

func (l Line) columns(stub, from, to int) Line {
	pick := func(texts []string) []string { return slices.Concat(texts[:stub], texts[from:to]) }
	flags := func(set []bool) []bool { return slices.Concat(set[:stub], set[from:to]) }
	return Line{l.Part, pick(l.Text), flags(l.Best), flags(l.Second), pick(l.Marks), pick(l.Details), l.ruled}
}

// split divides the columns into blocks that fit, each with the rows' labels. It keeps a group of
// columns together if it can.
func (g Grid) split(fits func(Grid) bool) (blocks []Grid) {
	if len(g.Header) == 0 || len(g.Header[0]) == 0 {
		return nil
	}
	spans := g.Spans(0)
	if g.Stub == len(spans) || fits(g) {
		return []Grid{g}
	}
	for from := g.Stub; from < len(spans); {
		to := from + 1
		for to < len(spans) && fits(g.columns(from, to+1)) {
			to++
		}
		for end := to; end > from && end < len(spans); end-- {
			if spans[end] > 0 {
				to = end
				break
			}
		}
		blocks, from = append(blocks, g.columns(from, to)), to
	}
	return blocks
}

// TextRows returns the header and the lines of a table that holds words, and otherwise nil.
func (t *Table) TextRows() [][]string {
	if t.Layout == nil || !slices.ContainsFunc(t.Layout.Rows, func(r Row) bool {
		return slices.ContainsFunc(r.Slots, func(s *Slot) bool { return s != nil && s.Text != "" })
	}) {
		return nil
	}
	// The words are the same in every style.
	full := *t
	full.Layout = new(*t.Layout)
	full.Layout.Style = "full"
	g := full.Grid()
	for _, line := range g.Lines {
		g.Header = append(g.Header, line.Text)
	}
	return g.Header
}

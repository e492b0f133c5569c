// Package layout finds the header and the data among the rows of a text table or a worksheet.
package layout

import (
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"

	"runexp/datasets/internal/cell"
	"runexp/datasets/internal/limit"
)

// The start of the data is sought in the first rows, within these bounds.
const (
	headRows  = 2000
	headCells = 100_000
	// A header follows at most this many rows of details, such as "Rate, 100".
	mostDetails = 60
)

// ErrNoData says that no row has a number.
var ErrNoData = errors.New("it has no rows of numbers")

var summary = regexp.MustCompile(`(?i)^(grand |sub)?(totals?|summe?|gesamt|mean|average|avg|median|min(imum)?|max(imum)?|count|std(ev)?)\s*:?$`)

// A Source is a table before it is understood.
type Source struct {
	// Rows may be ranged over many times.
	Rows iter.Seq[cell.Row]
	// Spaced says that spaces part the cells, so that none can be empty.
	Spaced bool
	// Header, if set, says whether the first row names the columns.
	Header *bool
	// TextOnly accepts a table without numbers, whose first row is then its header.
	TextOnly bool
}

// A Layout says where the data are. Lines count from 1.
type Layout struct {
	// Names and Units have an item for each column, which may be empty.
	Names, Units []string
	// Aliases are the names in one row of the header, where Names draw on several.
	Aliases []string
	// Header is 0 if there is none.
	Header, First, Last int
	// Footer counts the rows after Last that are not blank.
	Footer   int
	Warnings []string

	// valued says which columns hold numbers or times, and filled how many are in use.
	valued []bool
	filled int
	spaced bool
}

// A tally counts the cells of a row that fall in the valued columns. Gaps are in neither count.
type tally struct{ values, words int }

func (t tally) clean() bool { return t.values > 0 && t.words == 0 }
func (t tally) prose() bool { return t.values == 0 && t.words > 0 }

func (l *Layout) tally(row cell.Row) (t tally) {
	for c, text := range row.Cells {
		switch {
		case c < len(l.valued) && !l.valued[c], cell.IsGap(text):
		case cell.IsValue(text), cell.IsFailure(text):
			t.values++
		default:
			t.words++
		}
	}
	return t
}

// Find returns the layout of a source.
func Find(s Source) (*Layout, error) {
	head, err := readHead(s.Rows)
	if err != nil {
		return nil, err
	}
	l := &Layout{spaced: s.Spaced}
	body := head
	first := slices.IndexFunc(head, func(r cell.Row) bool { return !r.Comment && r.Width() > 0 })
	if first >= 0 && s.Header != nil && *s.Header {
		body = head[first+1:]
	}
	if !l.survey(body) {
		if s.TextOnly && first >= 0 {
			return ofText(s, head[first]), nil
		}
		return nil, ErrNoData
	}
	start := l.start(body)
	switch {
	case s.Header == nil:
		start = l.findHeader(head, start)
	case *s.Header:
		l.Header, l.Names = head[first].Line, l.fit(head[first], body[start], true)
		start = first + 1
	default:
		start = first
	}
	l.First = head[start].Line
	width := max(len(l.valued), len(l.Names))
	l.Names, l.Units, l.Aliases = padded(l.Names, width), padded(l.Units, width), padded(l.Aliases, width)
	l.findEnd(s.Rows)
	return l, nil
}

// ofText takes all that follows a header for data.
func ofText(s Source, header cell.Row) *Layout {
	n := header.Width()
	l := &Layout{
		Names: header.Cells[:n], Units: make([]string, n), Aliases: make([]string, n), Header: header.Line, First: header.Line + 1,
		valued: make([]bool, n), filled: n, spaced: s.Spaced,
	}
	for row := range s.Rows {
		if row.Width() > 0 {
			l.Last = row.Line
		}
	}
	return l
}

func padded(cells []string, n int) []string {
	all := make([]string, n)
	copy(all, cells)
	return all
}

func readHead(rows iter.Seq[cell.Row]) ([]cell.Row, error) {
	var head []cell.Row
	cells := 0
	for row := range rows {
		if len(row.Cells) > limit.Columns && !row.Comment {
			return nil, fmt.Errorf("line %d has more than %d cells, which is the limit; put each series in a column", row.Line, limit.Columns)
		}
		idle := func(r cell.Row) bool { return r.Comment || len(r.Cells) == 0 }
		if n := len(head); idle(row) && n >= 4 && !slices.ContainsFunc(head[n-4:], func(r cell.Row) bool { return !idle(r) }) {
			cells -= len(head[n-4].Cells)
			head = slices.Delete(head, n-4, n-3) // only the end of a block of comments can be a header
		}
		row.Cells = slices.Clone(row.Cells)
		head, cells = append(head, row), cells+len(row.Cells)
		if len(head) == headRows || cells > headCells && len(head) > 20 {
			break
		}
	}
	return head, nil
}

// survey finds the width that holds the most values, and the columns that hold them.
func (l *Layout) survey(head []cell.Row) bool {
	var rows []cell.Row
	values, width := map[int]int{}, 0
	for _, row := range head {
		if n := l.tally(row).values; n > 0 && !row.Comment {
			rows, values[len(row.Cells)] = append(rows, row), values[len(row.Cells)]+n
			if values[len(row.Cells)] >= values[width] {
				width = len(row.Cells)
			}
		}
	}
	rows = slices.DeleteFunc(rows, func(r cell.Row) bool { return len(r.Cells) != width })
	// The later rows are the surer to be data.
	rows = rows[len(rows)/2-min(len(rows)/2, max(len(rows)/2-mostDetails, 0)):]
	balance := make([]int, width)
	for _, row := range rows {
		l.filled = max(l.filled, row.Width())
		for c, text := range row.Cells {
			if cell.IsValue(text) {
				balance[c]++
			} else if !cell.IsGap(text) {
				balance[c]--
			}
		}
	}
	for _, b := range balance {
		l.valued = append(l.valued, b >= 0)
	}
	return slices.ContainsFunc(rows, func(r cell.Row) bool { return l.tally(r).values > 0 })
}

// start returns the first row that is surely data.
func (l *Layout) start(head []cell.Row) int {
	full := func(r cell.Row) bool { return !r.Comment && len(r.Cells) >= l.filled && l.tally(r).clean() }
	start := slices.IndexFunc(head, full)
	if start < 0 {
		return slices.IndexFunc(head, func(r cell.Row) bool { return !r.Comment && l.tally(r).values > 0 })
	}
	// A detail such as "Rate, 100" can pass for data, but a header follows it.
	isHeader := func(r cell.Row) bool {
		return !r.Comment && r.Width() >= l.filled && distinct(r.Cells) >= max(l.filled, 2) && l.tally(r).prose()
	}
	soon := head[start:min(start+mostDetails, len(head))]
	header := slices.IndexFunc(soon, isHeader)
	if header < 0 {
		return start
	}
	detail := !cell.IsValue(soon[0].At(0)) && !slices.ContainsFunc(head[:start], isHeader) || soon[0].Width() < l.filled
	// So can a table of one row, which a blank line parts from the next.
	detail = detail || header == 2 && soon[1].Width() == 0 && start > 0 && isHeader(head[start-1]) && !slices.Equal(head[start-1].Cells, soon[2].Cells)
	if next := slices.IndexFunc(head[start+header:], full); detail && next > 0 && len(head)-start-header > header {
		return start + header + next
	}
	return start
}

// findEnd sets Last, so that footers and rows of bare separators at the end are left out.
func (l *Layout) findEnd(rows iter.Seq[cell.Row]) {
	var doubtful []int // lines after Last that could be data with a mistake
	name := ""         // what led the last row, if that was a word before a full row of values
	for row := range rows {
		switch {
		case row.Line < l.First || row.Width() == 0 || row.Comment && !l.IsData(row):
		case l.belongs(row), name != "" && name == l.leadingName(row):
			l.Last, l.Footer, doubtful = row.Line, 0, doubtful[:0]
		default:
			name = l.leadingName(row)
			l.Footer++
			if len(doubtful) == 0 && (l.tally(row).values > 0 || l.filled == 1 && len(row.Cells) == 1) {
				doubtful = append(doubtful, row.Line)
			}
		}
	}
	if len(doubtful) > 0 {
		l.Warnings = append(l.Warnings, fmt.Sprintf("line %d is taken for a footer, and left out", doubtful[0]))
	}
}

// leadingName returns the word that starts a row, if the rest are values and fill the table. Where
// two rows start with one name, it is that of a series in a stacked file, and no footer's.
func (l *Layout) leadingName(row cell.Row) string {
	if t := l.tally(row); t.words != 1 || t.values == 0 || len(row.Cells) < l.filled || summary.MatchString(row.At(0)) || cell.IsValue(row.At(0)) {
		return ""
	}
	return row.At(0)
}

// belongs reports whether a row could be the last of the data.
func (l *Layout) belongs(row cell.Row) bool {
	first := slices.IndexFunc(row.Cells, func(text string) bool { return text != "" })
	lead := row.Cells[first]
	if _, ok := cell.Number(lead, '.'); ok && (!l.spaced || len(row.Cells) == len(l.Names)) {
		return true
	}
	if cell.Digits(lead) == 0 && summary.MatchString(lead) {
		return false
	}
	if first < len(l.valued) && l.valued[first] && len(row.Cells) >= l.filled && cell.Digits(lead) > 0 && lead[0] <= '9' && !l.spaced {
		return true
	}
	t := l.tally(row)
	if t.values == 0 {
		return t.words == 0 && len(row.Cells) >= l.filled && cell.IsGap(lead) || t.words == 0 && row.Width() >= max(l.filled, 2)
	}
	if t.values > 1 && l.leadingName(row) != "" && slices.ContainsFunc(row.Cells[1:], cell.IsTime) {
		return true
	}
	leadsWithWord := first < len(l.valued) && l.valued[first] && !cell.IsGap(lead) && !cell.IsValue(lead)
	return t.words == 0 && (l.valued[0] || len(row.Cells) >= l.filled) || !leadsWithWord && t.values >= t.words && len(row.Cells) >= l.filled
}

// IsShort reports whether a row ends before a column that has a name or values.
func (l *Layout) IsShort(row cell.Row) bool {
	return len(row.Cells) < max(l.filled, cell.Row{Cells: l.Names}.Width())
}

// IsData reports whether a row between First and Last is data, and not a comment. A label
// such as #12 in a first column of text starts no comment.
func (l *Layout) IsData(row cell.Row) bool {
	return !row.Comment || !l.valued[0] && !l.spaced && len(row.Cells) == len(l.valued) && l.tally(row).clean()
}

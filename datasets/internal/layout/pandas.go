package layout

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"runexp/datasets/internal/cell"
)

// countsFromZero reports whether cells are 0, 1, 2 and so on, as pandas names columns that have no names.
func countsFromZero(cells []string) bool {
	for c, text := range cells {
		if text != strconv.Itoa(c) {
			return false
		}
	}
	return len(cells) > 0
}

// isPandasHeader recognises ",0,1,2", which heads a frame with no names.
func isPandasHeader(row cell.Row) bool { return row.At(0) == "" && countsFromZero(row.Cells[1:]) }

// numberedHeader takes a first row of "0,1,2" for the header that pandas writes with no index,
// unless it could as well be the first sample. It says which it chose.
func (l *Layout) numberedHeader(rows []cell.Row) bool {
	first := rows[0]
	if len(rows) < 4 || first.Width() != l.filled || !countsFromZero(first.Cells[:l.filled]) {
		return false
	}
	// A column speaks for a header if the row is out of place there, and for data if it starts an even run.
	strange, whole := false, true
	for c := range l.filled {
		var values []float64
		pointed := true // as pandas writes every float in text
		for _, row := range rows[1:min(len(rows), 200)] {
			if x, ok := cell.Number(strings.Replace(row.At(c), ",", ".", 1), '.'); ok {
				values, whole = append(values, x), whole && x == math.Floor(x)
				pointed = pointed && strings.ContainsAny(row.At(c), ".,eE")
			}
		}
		if len(values) < 3 {
			strange = true
			continue
		}
		lead, next := values[0]-float64(c), values[1]-values[0]
		if c == 0 && l.filled > 1 && next != 0 && math.Abs(lead-next) < 0.01*math.Abs(next) && math.Abs(values[2]-values[1]-next) < 0.01*math.Abs(next) {
			return false
		}
		least, most := slices.Min(values), slices.Max(values)
		outside := float64(c) < least-(most-least)/2 || float64(c) > most+(most-least)/2
		travel := 0.0
		for k := 1; k < len(values); k++ {
			travel += math.Abs(values[k] - values[k-1])
		}
		smooth := math.Abs(lead) <= 2*math.Abs(next) && travel < float64(len(values))*(most-least)/6
		strange = strange || outside && !smooth || pointed && (l.filled > 1 || !smooth)
	}
	text := strings.Join(first.Cells[:min(l.filled, 5)], ", ")
	if !strange && l.filled < 3 {
		if !whole {
			l.Warnings = append(l.Warnings, fmt.Sprintf("line %d (%s) is read as data; if it numbers the columns, as pandas does, set header: true", first.Line, text))
		}
		return false
	}
	l.Header, l.Names = first.Line, first.Cells
	l.Warnings = append(l.Warnings, fmt.Sprintf("line %d (%s) is taken for the names of the columns, as pandas writes them; if it is data, set header: false", first.Line, text))
	return true
}

// joinLevels names columns by every row of a header, as in "Close.AAPL", where no one row tells
// them apart. A name in an upper row stands also for the empty cells after it.
func (l *Layout) joinLevels(block []cell.Row) {
	levels := slices.DeleteFunc(slices.Clone(block), func(row cell.Row) bool { return row.Line != l.Header && isUnits(row) })
	names := slices.DeleteFunc(slices.Clone(l.Names), func(name string) bool { return name == "" })
	if len(levels) < 2 || distinct(names) == len(names) && len(names) >= l.filled-1 {
		return
	}
	joined := make([]string, max(len(l.Names), l.filled))
	for i, level := range levels {
		last := ""
		for c := 1; c < len(joined); c++ {
			if level.At(c) != "" || i == len(levels)-1 {
				last = level.At(c)
			}
			if joined[c] != "" && last != "" {
				joined[c] += "."
			}
			joined[c] += last
		}
	}
	joined[0] = cell.Row{Cells: l.Names}.At(0)
	if distinct(joined) > distinct(names) {
		l.Aliases, l.Names = l.Names, joined
		if len(l.Units) > 0 && !isUnits(cell.Row{Cells: l.Units}) {
			l.Units = nil
		}
	}
}

// nameIndex takes the name that pandas puts in a row of its own, under a header of several rows.
func (l *Layout) nameIndex(row cell.Row) {
	if row.Width() != 1 || row.Line <= l.Header || row.Comment || len(l.Names) < 2 || cell.IsValue(row.At(0)) || cell.IsGap(row.At(0)) || isUnits(row) {
		return
	}
	if l.Aliases == nil {
		l.Aliases = l.Names
	}
	l.Names = append([]string{row.At(0)}, l.Names[1:]...)
	if !isUnits(cell.Row{Cells: l.Units}) {
		l.Units = nil
	}
}

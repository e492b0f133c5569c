package datafile

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/cell"
	"runexp/datasets/internal/instrument"
	"runexp/datasets/internal/layout"
)

// fromRows reads a text table or a worksheet.
func (r *reader) fromRows(source layout.Source) error {
	export, err := instrument.Recognise(source.Rows)
	if err != nil {
		return err
	}
	if export != nil {
		return r.fromExport(export, source)
	}
	source.Rows = withGaps(source.Rows, r.Missing)
	l, err := layout.Find(source)
	if err != nil {
		return err
	}
	if err := r.fromLayout(source, l); err != nil {
		return err
	}
	if l.Header == 0 && (r.Channels == "rows" || r.Channels == "" && len(r.Columns) > max(50, 5*len(r.lines))) {
		return r.transpose()
	}
	return nil
}

// fromExport reads the file of an instrument.
func (r *reader) fromExport(export *instrument.Export, source layout.Source) error {
	source.Rows, source.Header = withGaps(export.Rows, r.Missing), new(false)
	l, err := layout.Find(source)
	if err != nil {
		return err
	}
	copy(l.Names, export.Names)
	copy(l.Units, export.Units)
	l.Header, l.Warnings = export.Header, append(l.Warnings, export.Warnings...)
	if err := r.fromLayout(source, l); err != nil {
		return err
	}
	r.Detected.Instrument = export.Format
	if times := &r.Columns[0]; times.Kind == Numbers && times.Problem == "" {
		r.starts, times.isTime = export.SetTimes(times.Values, r.lines), true
	}
	return nil
}

func (r *reader) fromLayout(source layout.Source, l *layout.Layout) error {
	r.Warnings = append(r.Warnings, l.Warnings...)
	r.Detected.Header, r.Detected.First, r.Detected.Last, r.Detected.Footer = l.Header, l.First, l.Last, l.Footer
	if _, err := r.budget.Hold(max(l.Last-l.First+1, 0), len(l.Names)); err != nil {
		return err
	}
	builders := make([]builder, len(l.Names))
	for c := range builders {
		builders[c] = builder{name: l.Names[c], alias: l.Aliases[c], unit: strings.Trim(l.Units[c], "()[]"), capacity: max(l.Last-l.First+1, 0)}
	}
	blanks, err := r.fill(builders, source, l)
	if err != nil {
		return err
	}
	if len(r.lines) == len(blanks) {
		return layout.ErrNoData
	}
	r.keepTexts(builders, source.Rows)
	if err := r.settle(builders); err != nil {
		return err
	}
	r.dropUnusedColumns()
	r.settleBlanks(blanks)
	r.joinDateAndClock()
	return nil
}

// withGaps respells the declared words for a gap, so that none is taken for a header or a
// footer. Declared numbers are left to applyMarkers.
func withGaps(rows iter.Seq[cell.Row], missing []string) iter.Seq[cell.Row] {
	words := slices.DeleteFunc(slices.Clone(missing), func(text string) bool { _, ok := cell.Number(text, '.'); return ok || text == "" })
	return func(yield func(cell.Row) bool) {
		for row := range rows {
			for c, text := range row.Cells {
				if slices.Contains(words, text) {
					row.Cells[c] = "NA"
				}
			}
			if !yield(row) {
				return
			}
		}
	}
}

// fill gives each cell to its column, and returns the rows that are wholly empty.
func (r *reader) fill(builders []builder, source layout.Source, l *layout.Layout) (blanks []int, err error) {
	short, firstShort := 0, 0
	// In a table of one column and on a worksheet, a blank line is how a gap is written.
	keepBlank := len(builders) == 1 || r.Separator == ""
	for row := range source.Rows {
		if row.Line > l.Last {
			break
		}
		if row.Line < l.First || !l.IsData(row) || len(row.Cells) == 0 && !keepBlank {
			continue
		}
		switch width := row.Width(); {
		case width == 0:
			blanks = append(blanks, len(r.lines))
		case l.Header > 0 && width > 1 && slices.Equal(row.Cells[:width], l.Names[:min(width, len(l.Names))]):
			return nil, fmt.Errorf("line %d repeats the header; if a second record starts there, put it in a file of its own", row.Line)
		case width > len(builders) && r.Separator != "", width < len(builders) && source.Spaced:
			return nil, fmt.Errorf("line %d has %d cells, and the table has %d columns: %.80q", row.Line, width, len(builders), row.Text)
		case l.IsShort(row) && r.Separator != "":
			short++
			if short == 1 {
				firstShort = row.Line
			}
		}
		for c := range builders {
			builders[c].add(row.At(c), len(r.lines))
		}
		r.lines = append(r.lines, int32(row.Line))
	}
	if short > 0 {
		r.warn("line %d has fewer cells than the table has columns (rows like it: %d); the rest are gaps", firstShort, short)
	}
	return blanks, nil
}

// keepTexts goes over the rows again, for the cells of the columns that may hold more than numbers.
func (r *reader) keepTexts(builders []builder, rows iter.Seq[cell.Row]) {
	var columns []int
	for c := range builders {
		if !builders[c].allNumbers() || builders[c].mayBeNames() {
			columns, builders[c].texts = append(columns, c), make([]string, len(r.lines))
		}
	}
	k := 0
	for row := range rows {
		if k == len(r.lines) || len(columns) == 0 {
			break
		}
		if row.Line != int(r.lines[k]) {
			continue
		}
		for _, c := range columns {
			builders[c].texts[k] = row.At(c)
		}
		k++
	}
}

// dropUnusedColumns drops those with no name and no values that are margins or padding.
func (r *reader) dropUnusedColumns() {
	unused := func(c Column) bool {
		gaps, _, _, _ := c.Summary()
		return c.Name == "" && c.Kind == Numbers && gaps == len(c.Values)
	}
	if r.Separator == "\t" {
		r.Columns = slices.DeleteFunc(r.Columns, unused)
	}
	for len(r.Columns) > 0 && unused(r.Columns[0]) {
		r.Columns = r.Columns[1:]
	}
	for n := len(r.Columns); n > 0 && unused(r.Columns[n-1]); n-- {
		r.Columns = r.Columns[:n-1]
	}
}

// settleBlanks keeps empty rows as gaps, unless times show where the gaps are, or every
// other row is empty.
func (r *reader) settleBlanks(blanks []int) {
	if len(blanks) == 0 {
		return
	}
	doubleSpaced := len(blanks) > 1 && len(blanks) == len(r.lines)/2
	for i, row := range blanks {
		doubleSpaced = doubleSpaced && row == 2*i+1
	}
	r.findTime()
	if r.Time < 0 && !doubleSpaced {
		r.warn("%s is empty, and is read as a gap (rows like it: %d)", r.place(blanks[0]), len(blanks))
		return
	}
	for i := range r.Columns {
		c := &r.Columns[i]
		c.Values, c.offsets, c.texts = without(c.Values, blanks), without(c.offsets, blanks), without(c.texts, blanks)
	}
	r.lines = without(r.lines, blanks)
}

// without removes, in place, the items at the sorted indices.
func without[T any](items []T, indices []int) []T {
	kept := items[:0]
	for i, item := range items {
		if len(indices) > 0 && indices[0] == i {
			indices = indices[1:]
		} else {
			kept = append(kept, item)
		}
	}
	return kept
}

// transpose takes each row for a series.
func (r *reader) transpose() error {
	a := array.Array{Shape: []int{len(r.lines), len(r.Columns)}}
	for i, c := range r.Columns {
		if c.Kind != Numbers || c.Problem != "" {
			if r.Channels == "" {
				return nil
			}
			return fmt.Errorf("to have its series in rows it must be all numbers, and column %d is not", i+1)
		}
		a.Values = append(a.Values, c.Values...)
	}
	if r.Channels == "" {
		r.warn("its %d rows are read as series of %d samples; if they are not, set channels: columns", a.Shape[0], a.Shape[1])
	}
	r.Columns, r.lines, r.Channels = nil, nil, "rows"
	return r.fromArrays([]array.Array{a}, r.Detected.Format, nil)
}

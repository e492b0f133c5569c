package datafile

import (
	"math"
	"slices"

	"runexp/datasets/internal/cell"
)

// Select returns a table of some rows, in the order given. Its messages name the lines of the
// file. A column that is too short for one of the rows ends before it. If the whole table has
// no column of times, one is sought among these rows.
func (t *Table) Select(rows []int) *Table {
	part := &Table{Time: t.Time, Detected: t.Detected, Warnings: slices.Clone(t.Warnings), lines: pick(t.lines, rows), samples: rows, missing: t.missing}
	if t.samples != nil {
		part.samples = pick(t.samples, rows)
	}
	for _, c := range t.Columns {
		c.Values, c.offsets, c.texts = pick(c.Values, rows), pick(c.offsets, rows), pick(c.texts, rows)
		c.Warnings = slices.Clone(c.Warnings)
		part.findOwnProblem(&c)
		part.suspectWild(&c)
		part.Columns = append(part.Columns, c)
	}
	if part.Time < 0 {
		part.findTime()
	}
	return part
}

// findOwnProblem keeps a bad cell in one series of a stacked file from spoiling the numbers of the others.
func (t *Table) findOwnProblem(c *Column) {
	if c.Problem == "" || c.Kind != Numbers {
		return
	}
	c.Problem = ""
	for row, x := range c.Values {
		if math.IsInf(x, 0) {
			c.Problem = t.infinite(row)
			return
		}
		if math.IsNaN(x) && c.expected != "" && !cell.IsGap(c.texts[row]) && !slices.Contains(t.missing, c.texts[row]) {
			c.Problem = t.problem(*c, row)
			return
		}
	}
}

func pick[T any](items []T, rows []int) []T {
	if items == nil {
		return nil
	}
	picked := make([]T, 0, min(len(rows), len(items)))
	for _, row := range rows {
		if row >= len(items) {
			break
		}
		picked = append(picked, items[row])
	}
	return picked
}

// Segments returns the rows of each record in a file that holds several, as those of LabVIEW
// may. It is nil for one record.
func (t *Table) Segments() (segments [][]int) {
	if len(t.starts) == 0 {
		return nil
	}
	var rows []int
	for row := range t.Rows() {
		if _, starts := slices.BinarySearch(t.starts, row); starts {
			segments, rows = append(segments, rows), nil
		}
		rows = append(rows, row)
	}
	return append(segments, rows)
}

// Text returns a cell of a text column as it was written, and any other as a plain number or as
// in ISO 8601. A gap among numbers or times is empty.
func (c Column) Text(row int) string {
	switch {
	case row >= len(c.Values):
		return ""
	case c.texts != nil:
		return c.texts[row]
	case math.IsNaN(c.Values[row]):
		return ""
	case c.Kind == Numbers:
		return writeNumber(c.Values[row])
	}
	one := Column{Kind: c.Kind, Values: c.Values[row : row+1], offsets: pick(c.offsets, []int{row})}
	return c.time(row).Date().Format(one.dateLayout())
}

package starter

import (
	"math"
	"regexp"
	"slices"

	"runexp/datasets/datafile"
)

var (
	// seriesName and recordName tell a stack of unrelated series from records of one system.
	seriesName = regexp.MustCompile(`(?i)^(.*[ _.-])?(id|series|item|sku|store|name|key|site|station|sensor|ticker)$`)
	recordName = regexp.MustCompile(`(?i)^(record|run|experiment|trial|batch|segment|test)([ _.-]?(id|no|number|name))?$`)
)

// A stack is the rows of a file, divided by the values of one column.
type stack struct {
	column int
	names  []string
	rows   [][]int
}

func (f File) stackBy(column int) *stack {
	s, places := &stack{column: column}, map[string]int{}
	for row := range f.Columns[column].Values {
		name := f.Columns[column].Text(row)
		if _, known := places[name]; !known {
			places[name], s.names, s.rows = len(s.names), append(s.names, name), append(s.rows, nil)
		}
		s.rows[places[name]] = append(s.rows[places[name]], row)
	}
	return s
}

// findStack looks for the column that names the series of a stacked file. Splitting by it must give
// each series even times. Where there are no times, it must come in blocks under a name such as id.
func (f File) findStack(channels []int) *stack {
	if f.hasTimeline() {
		return nil
	}
	var found *stack
	for i, c := range f.Columns {
		whole := !slices.ContainsFunc(c.Values, func(x float64) bool { return x != math.Trunc(x) })
		if i == f.Time || slices.Contains(channels, i) || len(c.Values) != f.Rows() || c.Kind != datafile.Text && (c.Kind != datafile.Numbers || !whole) {
			continue
		}
		s := f.stackBy(i)
		if len(s.names) < 2 || len(s.names)*leastRows > f.Rows() || slices.Contains(s.names, "") {
			continue
		}
		named := seriesName.MatchString(c.Name) || recordName.MatchString(c.Name)
		timed := f.part(s.longest()).hasTimeline() && f.part(s.rows[len(s.rows)-1]).hasTimeline()
		if named && (timed || s.inBlocks()) {
			return s
		}
		if timed && (found == nil || len(s.names) < len(found.names)) {
			found = s
		}
	}
	return found
}

// hasTimeline reports whether the rows have even times, and fill most of them.
func (f File) hasTimeline() bool {
	if f.Time < 0 {
		return false
	}
	rows := len(f.Columns[f.Time].Values)
	line, err := f.Timeline(f.Time, rows)
	return err == nil && len(line.Rows) < 2*rows
}

func (f File) part(rows []int) File {
	f.Table = f.Select(rows)
	return f
}

func (s *stack) longest() []int {
	return slices.MaxFunc(s.rows, func(a, b []int) int { return len(a) - len(b) })
}

func (s *stack) inBlocks() bool {
	return !slices.ContainsFunc(s.rows, func(rows []int) bool { return rows[len(rows)-1]-rows[0] >= len(rows) })
}

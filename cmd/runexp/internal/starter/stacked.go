package starter

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"runexp/datasets/datafile"
)

var (
	// seriesName and recordName tell a stack of unrelated series from records of one system.
	seriesName = regexp.MustCompile(`(?i)^(.*[ _.-])?(id|series|item|sku|store|name|key|site|station|sensor|ticker)$`)
	recordName = regexp.MustCompile(`(?i)^(record|run|experiment|trial|batch|segment|test)([ _.-]?(id|no|number|name))?$`)
)

// mostPaired is the most columns among which two are sought that name the series together.
const mostPaired = 6

// A stack is the rows of a file, divided by the values of some columns.
type stack struct {
	columns []int
	names   []string
	rows    [][]int
}

func (f File) stackBy(columns ...int) *stack {
	s, places := &stack{columns: columns}, map[string]int{}
	for row := range f.Columns[columns[0]].Values {
		var cells []string
		for _, i := range columns {
			cells = append(cells, f.Columns[i].Text(row))
		}
		key := strings.Join(cells, "\x00")
		if _, known := places[key]; !known {
			places[key], s.names, s.rows = len(s.names), append(s.names, strings.Join(cells, " / ")), append(s.rows, nil)
		}
		s.rows[places[key]] = append(s.rows[places[key]], row)
	}
	return s
}

// candidates divides the rows by each column that could name series.
func (f File) candidates(channels []int) (all []*stack) {
	for i, c := range f.Columns {
		whole := !slices.ContainsFunc(c.Values, func(x float64) bool { return math.Abs(x-math.Trunc(x)) > 0 })
		if i == f.Time || slices.Contains(channels, i) || len(c.Values) != f.Rows() || c.Kind != datafile.Text && (c.Kind != datafile.Numbers || !whole) {
			continue
		}
		if s := f.stackBy(i); len(s.names) > 1 && len(s.names)*leastRows <= f.Rows() && !slices.Contains(s.names, "") {
			all = append(all, s)
		}
	}
	return all
}

// findStack looks for the column, or the two, that name the series of a stacked file. Splitting must give
// each series even times. Where there are no times, it must come in blocks under a name such as id.
func (f File) findStack(channels []int) *stack {
	candidates := f.candidates(channels)
	if whole := f.samples(); whole > 0 {
		// Records that follow one another have even times as a whole too, with a pause after each.
		for _, s := range candidates {
			if f.isNamed(s) && s.inBlocks() && f.isTimed(s) && f.samplesOf(s) < whole {
				return s
			}
		}
		return nil
	}
	var found *stack
	for _, s := range candidates {
		timed := f.isTimed(s)
		if f.isNamed(s) && timed {
			return s
		}
		if timed && (found == nil || len(s.names) < len(found.names)) {
			found = s
		}
	}
	if found != nil {
		return found
	}
	paired := candidates[:min(len(candidates), mostPaired)]
	for i, first := range paired {
		for _, second := range paired[i+1:] {
			if s := f.stackBy(first.columns[0], second.columns[0]); len(s.longest()) >= leastRows && f.isTimed(s) {
				return s
			}
		}
	}
	if i := slices.IndexFunc(candidates, func(s *stack) bool { return f.isNamed(s) && s.inBlocks() }); i >= 0 {
		return candidates[i]
	}
	return nil
}

// doubtStack says so if the file is taken as one series, and a column of text divides it into blocks.
func (f File) doubtStack(c *comparison, channels []int) {
	for _, s := range f.candidates(channels) {
		if column := f.Columns[s.columns[0]]; s.inBlocks() && (column.Kind == datafile.Text || f.isNamed(s)) {
			c.guess("the rows are one series, although the column %s divides them into %d blocks; if those are separate, give --record %[1]s",
				f.references(s.columns)[0], len(s.names))
			return
		}
	}
}

func (f File) isNamed(s *stack) bool {
	name := f.Columns[s.columns[0]].Name
	return seriesName.MatchString(name) || recordName.MatchString(name)
}

func (f File) isTimed(s *stack) bool {
	return f.part(s.longest()).samples() > 0 && f.part(s.rows[len(s.rows)-1]).samples() > 0
}

// samples counts those that the rows span. It is 0 unless they have even times, and fill most of them.
func (f File) samples() int {
	if f.Time < 0 {
		return 0
	}
	rows := len(f.Columns[f.Time].Values)
	line, err := f.Timeline(f.Time, rows)
	if err != nil || len(line.Rows) >= 2*rows {
		return 0
	}
	return len(line.Rows)
}

func (f File) samplesOf(s *stack) (total int) {
	for _, rows := range s.rows {
		total += max(f.part(rows).samples(), len(rows))
	}
	return total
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

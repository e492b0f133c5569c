package records

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"runexp/datasets/datafile"
)

// maxRecords is the most records in one file.
const maxRecords = 100_000

// divide returns the records of a file: its segments, narrowed by where and split by the column
// record. With optional, a file that lacks such a column is taken whole.
func (s *source) divide(where map[string][]string, record string, optional bool) ([]*source, error) {
	kept, err := s.where(where, optional)
	if err != nil {
		return nil, err
	}
	column, err := s.key("record", record, optional)
	if err != nil {
		return nil, err
	}
	segments := s.Segments()
	if segments == nil && kept == nil && column < 0 {
		return []*source{s}, nil
	}
	if segments == nil {
		segments = [][]int{make([]int, s.Rows())}
		for row := range segments[0] {
			segments[0][row] = row
		}
	}
	var records []*source
	for i, rows := range segments {
		name := ""
		if len(segments) > 1 {
			name = strconv.Itoa(i + 1)
		}
		rows = slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return kept != nil && !kept[row] })
		own, err := s.split(rows, column, name)
		if err != nil {
			return nil, err
		}
		records = append(records, own...)
	}
	return records, nil
}

// key finds the column that an option names, which then serves neither as the time nor as the
// default output. It gives −1 for none.
func (s *source) key(option, name string, optional bool) (int, error) {
	if _, err := s.Find(name); name == "" || optional && errors.Is(err, datafile.ErrNoColumn) {
		return -1, nil
	}
	found, err := s.find(choice{option, []string{name}})
	if err != nil {
		return -1, err
	}
	if len(found) != 1 {
		return -1, blame(option, "%s: %q is %d columns, and one is needed", s.path, name, len(found))
	}
	s.keys = append(s.keys, found[0])
	s.warnOfSpellings(s.Columns[found[0]])
	return found[0], nil
}

// warnOfSpellings names two values that differ only in case, in their Unicode form or in marks at their ends.
func (s *source) warnOfSpellings(c datafile.Column) {
	if c.Kind != datafile.Text {
		return
	}
	seen, byFolded := map[string]bool{}, map[string]string{}
	for row := range c.Values {
		text := c.Text(row)
		if row > 0 && text == c.Text(row-1) || seen[text] {
			continue
		}
		folded := strings.Trim(strings.ToLower(norm.NFKC.String(text)), ".,;:*\x00")
		if other, clash := byFolded[folded]; clash {
			s.warn(fmt.Sprintf("column %q has both %+q and %+q, which are taken as different values", c.Name, other, text))
			return
		}
		seen[text], byFolded[folded] = true, text
	}
}

// where marks the rows that have one of the wanted values in each column. It gives nil for all.
func (s *source) where(wanted map[string][]string, optional bool) (kept []bool, err error) {
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		column, err := s.key("where", name, optional)
		if err != nil {
			return nil, err
		}
		if column < 0 {
			continue
		}
		if kept == nil {
			kept = slices.Repeat([]bool{true}, s.Rows())
		}
		c, cells := s.Columns[column], map[string]bool{}
		values := spellings(c, wanted[name])
		previous, matches := "", false
		for row := range kept {
			cell := cellText(c, row)
			if row == 0 || cell != previous {
				cells[cell], previous, matches = true, cell, slices.Contains(values, cell)
			}
			kept[row] = kept[row] && matches
		}
		if i := slices.IndexFunc(values, func(v string) bool { return !cells[v] }); i >= 0 {
			return nil, blame("where", "no row of %s has %q in the column %q%s",
				s.path, wanted[name][i], c.Name, s.suggest(values[i], slices.Sorted(maps.Keys(cells))))
		}
	}
	if kept != nil && !slices.Contains(kept, true) {
		return nil, blame("where", "no row of %s has all of these values", s.path)
	}
	return kept, nil
}

// spellings writes values as a column's cells are written, so that 7.0 and 007 find the number 7.
func spellings(c datafile.Column, values []string) []string {
	values = slices.Clone(values)
	for i, text := range values {
		if x, err := strconv.ParseFloat(text, 64); err == nil && c.Kind == datafile.Numbers {
			if row := slices.Index(c.Values, x); row >= 0 {
				values[i] = c.Text(row)
			}
		}
	}
	return values
}

// cellText allows for a variable that is shorter than the others.
func cellText(c datafile.Column, row int) string {
	if row >= len(c.Values) {
		return ""
	}
	return c.Text(row)
}

// split makes a record of the rows with each value of a column, in the order in which they first come.
func (s *source) split(rows []int, column int, segment string) ([]*source, error) {
	var order []string
	groups, scattered, previous := map[string][]int{}, map[string]bool{}, ""
	for _, row := range rows {
		name := ""
		if column >= 0 {
			name = cellText(s.Columns[column], row)
		}
		switch {
		case column >= 0 && name == "":
			return nil, fmt.Errorf("%s: column %q names no record in row %d of the data", s.path, s.Columns[column].Name, row+1)
		case groups[name] == nil:
			order = append(order, name)
		case name != previous:
			scattered[name] = true
		}
		groups[name], previous = append(groups[name], row), name
	}
	if len(order) > maxRecords || len(order) > 1 && len(order) == len(rows) {
		return nil, blame("record", "the column %q of %s has %d different values in %d rows; it must name at most %d records, not single rows",
			s.Columns[column].Name, s.path, len(order), len(rows), maxRecords)
	}
	var records []*source
	for _, name := range order {
		part := *s
		part.Table, part.value, part.scattered = s.Select(groups[name]), name, scattered[name]
		if own := joinNames(segment, name); own != "" {
			part.name, part.path = joinNames(s.name, own), fmt.Sprintf("%s, record %q", s.path, own)
		}
		records = append(records, &part)
	}
	return records, nil
}

func joinNames(outer, inner string) string {
	if outer == "" || inner == "" {
		return outer + inner
	}
	return outer + "/" + inner
}

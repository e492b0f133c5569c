package records

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"runexp/datasets/datafile"
)

// maxRecords is the most records in one file.
const maxRecords = 100_000

// A recordOption is the column that names the records, and the option that gave it.
type recordOption struct{ option, column string }

func (f *Request) recordOption() recordOption {
	if f.Each != "" {
		return recordOption{"each", f.Each}
	}
	return recordOption{"record", f.Record}
}

// divide returns the records of a file: its segments, narrowed by where and split by the column
// record. With optional, a file that lacks such a column is taken whole.
func (s *source) divide(where map[string][]string, record recordOption, optional bool) ([]*source, error) {
	kept, err := s.where(where, optional)
	if err != nil {
		return nil, err
	}
	column, err := s.key(record.option, record.column, optional)
	if err != nil {
		return nil, err
	}
	segments := s.Segments()
	if segments == nil && kept == nil && column < 0 {
		return []*source{s}, nil
	}
	if segments == nil && kept != nil {
		segments = [][]int{kept}
	} else if segments == nil {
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
		if kept != nil {
			rows = common(rows, kept)
		}
		own, err := s.split(record.option, rows, column, name)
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
	s.warnOfSpellings(s.Columns[found[0]].Name, s.index.of(s.Table, found[0]).alike)
	return found[0], nil
}

func (s *source) warnOfSpellings(column string, alike []string) {
	if alike != nil {
		s.warn(fmt.Sprintf("column %q has both %+q and %+q, which are taken as different values", column, alike[0], alike[1]))
	}
}

// where returns the rows that have one of the wanted values in each column, in order. It gives nil for all.
func (s *source) where(wanted map[string][]string, optional bool) (kept []int, err error) {
	for _, name := range slices.Sorted(maps.Keys(wanted)) {
		column, err := s.key("where", name, optional)
		if err != nil {
			return nil, err
		}
		if column < 0 {
			continue
		}
		ids := s.index.of(s.Table, column)
		var rows []int
		for _, value := range wanted[name] {
			own := ids.rows[ids.spelling(value)]
			if own == nil {
				return nil, blame("where", "no row of %s has %q in the column %q%s",
					s.path, value, s.Columns[column].Name, s.suggest(value, slices.Sorted(slices.Values(ids.values))))
			}
			rows = append(rows, own...)
		}
		if len(wanted[name]) > 1 {
			rows = slices.Compact(slices.Sorted(slices.Values(rows)))
		}
		if kept != nil {
			rows = common(kept, rows)
		}
		if kept = rows; len(kept) == 0 {
			return nil, blame("where", "no row of %s has all of these values", s.path)
		}
	}
	return kept, nil
}

// split makes a record of the rows with each value of a column, in the order in which they first come.
func (s *source) split(option string, rows []int, column int, segment string) ([]*source, error) {
	var order []string
	groups, scattered, previous := map[string][]int{}, map[string]bool{}, ""
	for _, row := range rows {
		name := ""
		if column >= 0 {
			name = s.Columns[column].Text(row)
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
		return nil, blame(option, "the column %q of %s has %d different values in %d rows; it must name at most %d records, not single rows",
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

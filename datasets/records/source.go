package records

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"runexp/datasets/datafile"
)

// A role says what a file is read for.
type role string

const (
	forTraining role = "training"
	forTest     role = "test"
	forFuture   role = "future"
)

// A source is a file that has been read, or the rows of one record in it. Its warnings name no
// path, since they are cached by the file's content.
type source struct {
	*datafile.Table
	path string
	role role
	// name is the record's whole name, such as monday/2. file is the part that comes from the file's
	// name, and value the part that comes from the column that the option record names.
	name, file, value string
	// keys are the columns that where and record name.
	keys []int
	// index finds the rows of the whole file by those columns.
	index *index
	// scattered says that rows of other records lie among this one's.
	scattered bool
	warnings  *warnings
	suggest   func(name string, known []string) string
}

// open reads files, and returns their records.
func (l *loader) open(files []File, names []string, options datafile.Options, as role) ([]*source, error) {
	var records []*source
	for i, file := range files {
		s := &source{path: file.Path, role: as, warnings: l.warnings, suggest: l.suggest}
		if names != nil {
			s.name, s.file = names[i], names[i]
		}
		var err error
		if s.Table, s.index, err = l.read(file, options); err != nil {
			return nil, err
		}
		for _, message := range s.Warnings {
			s.warn(message)
		}
		own, err := s.divide(l.Where, l.recordOption(), as != forTraining)
		if err != nil {
			return nil, err
		}
		records = append(records, own...)
	}
	var all []string
	for _, s := range records {
		all = append(all, s.name)
	}
	if i := firstRepeat(all); i >= 0 {
		return nil, fmt.Errorf("two %s records have the name %q; give the files others, with names or test_names", as, all[i])
	}
	return records, nil
}

// read shares the table of a file from which where picks rows, since those are copied.
func (l *loader) read(file File, options datafile.Options) (*datafile.Table, *index, error) {
	if len(l.Where) > 0 {
		options.TextOnly = true // a bad cell may lie in another series
		shared, err := readShared(file, options)
		if err != nil {
			return nil, nil, err
		}
		for name := range l.Where {
			if _, err := shared.table.Find(name); err == nil {
				return shared.table, shared.index, nil
			}
		}
	}
	table, err := read(file, options)
	return table, &index{}, err
}

func (s *source) title(as role) string {
	if s.name == "" {
		return fmt.Sprintf("the %s record", as)
	}
	return fmt.Sprintf("the %s record %q", as, s.name)
}

func (s *source) warn(message string) {
	switch {
	case s.name != "":
		s.warnings.limited(s.title(s.role) + ": " + message)
	case s.role == forTraining:
		s.warnings.once(message)
	case s.role == forTest:
		s.warnings.once("the test record: " + message)
	default:
		s.warnings.once("future_path: " + message)
	}
}

// warnOf passes on what the reader said of a column, which is about the whole file, and more about this record.
func (s *source) warnOf(column int, more ...string) {
	c, file := s.Columns[column], *s
	file.name = s.file
	for _, message := range c.Warnings {
		file.warn(fmt.Sprintf("column %q: %s", c.Name, message))
	}
	for _, message := range more {
		s.warn(fmt.Sprintf("column %q: %s", c.Name, message))
	}
}

// A choice is the columns that an option names.
type choice struct {
	option string
	names  []string
}

func (s *source) find(c choice) (columns []int, err error) {
	for _, name := range c.names {
		found, err := s.Find(name)
		if errors.Is(err, datafile.ErrNoColumn) {
			return nil, blame(c.option, "%s has no column %q%s", s.path, name, s.suggest(name, s.names(func(int) bool { return true })))
		} else if err != nil {
			return nil, blame(c.option, "%s: %v", s.path, err)
		}
		columns = append(columns, found...)
	}
	return columns, nil
}

func (s *source) names(keep func(column int) bool) (names []string) {
	for i, c := range s.Columns {
		if keep(i) {
			names = append(names, c.Name)
		}
	}
	return names
}

// counterparts names the columns that match those of another file: by their names there
// if this file has them all, and otherwise as the user gave them.
func (s *source) counterparts(given, resolved []string) []string {
	if slices.ContainsFunc(resolved, func(name string) bool { _, err := s.Find(name); return err != nil }) {
		return given
	}
	return resolved
}

// alike reports whether two files name their columns alike, as far as both name them.
func alike(a, b []string) bool {
	return slices.EqualFunc(a, b, func(x, y string) bool {
		_, xText := strconv.Atoi(x)
		_, yText := strconv.Atoi(y)
		return strings.EqualFold(x, y) || xText == nil || yText == nil
	})
}

var errNoValues = errors.New("no values")

// check returns the number of rows that the columns have.
func (s *source) check(columns []int, uses []use, option string, ragged bool) (rows int, err error) {
	first := s.Columns[columns[0]]
	for k, i := range columns {
		c := s.Columns[i]
		switch gaps, _, _, _ := c.Summary(); {
		case slices.Contains(columns[:k], i):
			return 0, blame(option, "the column %q is chosen twice; an output cannot also be an input", c.Name)
		case uses[k].text && len(c.Values) == len(first.Values):
			c.Values = presence(c)
		case c.Problem != "":
			return 0, fmt.Errorf("%s: column %q, %s", s.path, c.Name, c.Problem)
		case c.Kind != datafile.Numbers:
			return 0, fmt.Errorf("%s: column %q holds times, and not numbers", s.path, c.Name)
		case gaps == len(c.Values):
			return 0, fmt.Errorf("%s: column %q has %w", s.path, c.Name, errNoValues)
		case len(c.Values) != len(first.Values):
			return 0, fmt.Errorf("%s: %q has %d samples, and %q has %d", s.path, first.Name, len(first.Values), c.Name, len(c.Values))
		}
		n := len(c.Values)
		for ragged && n > 0 && math.IsNaN(c.Values[n-1]) {
			n--
		}
		rows = max(rows, n)
	}
	return rows, nil
}

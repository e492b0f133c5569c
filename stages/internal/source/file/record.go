package file

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"runexp/datasets/datafile"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
)

// noTime, as the option time, takes the rows as they come.
const noTime = "none"

// A source is a file that has been read. Its warnings name no path, since they are cached
// by the file's content.
type source struct {
	*datafile.Table
	path string
	warn func(string)
}

func open(file stage.File, options datafile.Options, prefix string, warn func(string)) (*source, error) {
	s := &source{path: file.Path, warn: func(message string) { warn(prefix + message) }}
	var err error
	if file.FS == nil {
		s.Table, err = datafile.ReadFile(file.Path, options)
	} else if content, failure := file.Read(); failure != nil {
		err = failure
	} else {
		s.Table, err = datafile.Read(content, options)
	}
	if err != nil {
		return nil, err
	}
	for _, message := range s.Warnings {
		s.warn(message)
	}
	return s, nil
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
			return nil, stage.Blame(c.option, "%s has no column %q%s", s.path, name, stage.Suggest(name, s.names(func(int) bool { return true })))
		} else if err != nil {
			return nil, stage.Blame(c.option, "%s: %v", s.path, err)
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

// A record is some channels of a source, on evenly spaced samples.
type record struct {
	forecast.Series
	outputs, inputs []string
	rows            int
	// line is nil if the rows have no times.
	line *datafile.Timeline
	time string
}

// record picks channels. With ragged, they may end before the other columns do.
func (s *source) record(output, input choice, time string, ragged bool) (*record, error) {
	outputs, err := s.find(output)
	if err != nil {
		return nil, err
	}
	inputs, err := s.find(input)
	if err != nil {
		return nil, err
	}
	clock := s.Time
	if time == noTime || slices.Contains(outputs, clock) || slices.Contains(inputs, clock) {
		clock = -1
	}
	if time != "" && time != noTime {
		found, err := s.find(choice{"time", []string{time}})
		if err != nil {
			return nil, err
		}
		clock = found[0]
	}
	if len(outputs) == 0 {
		left := func(i int) bool {
			return s.Columns[i].Kind == datafile.Numbers && i != clock && i != s.Time && !slices.Contains(inputs, i)
		}
		for i := range s.Columns {
			if left(i) {
				outputs = append(outputs, i)
			}
		}
		if len(outputs) != 1 {
			return nil, stage.Blame(output.option, "say which column of %s to forecast; it has %.40q", s.path, s.names(left)[:min(len(outputs), 40)])
		}
	}
	r, channels := &record{}, slices.Concat(outputs, inputs)
	if r.rows, err = s.check(channels, output.option, ragged); err != nil {
		return nil, err
	}
	// Of a MATLAB file's variables, a time of another length belongs to another record.
	if clock >= 0 && (time != "" || len(s.Columns[clock].Values) == len(s.Columns[outputs[0]].Values)) {
		if r.line, err = s.Timeline(clock, r.rows); err != nil {
			return nil, fmt.Errorf("%s: %w", s.path, err)
		}
		r.time = s.Columns[clock].Name
		s.warnOf(clock, r.line.Warnings...)
	}
	var names []string
	var values [][]float64
	for _, i := range channels {
		name := s.Columns[i].Name
		for slices.Contains(names, name) || name == r.time {
			name += "_" + strconv.Itoa(i+1)
		}
		names, values = append(names, name), append(values, r.place(s.Columns[i].Values))
		s.warnOf(i)
	}
	n := len(outputs)
	r.outputs, r.inputs, r.Outputs, r.Inputs = names[:n], names[n:], values[:n], values[n:]
	return r, nil
}

func (s *source) warnOf(column int, more ...string) {
	for _, message := range slices.Concat(s.Columns[column].Warnings, more) {
		s.warn(fmt.Sprintf("column %q: %s", s.Columns[column].Name, message))
	}
}

// check returns the number of rows that the columns have.
func (s *source) check(columns []int, option string, ragged bool) (rows int, err error) {
	first := s.Columns[columns[0]]
	for k, i := range columns {
		c := s.Columns[i]
		switch gaps, _, _, _ := c.Summary(); {
		case slices.Contains(columns[:k], i):
			return 0, stage.Blame(option, "the column %q is chosen twice; an output cannot also be an input", c.Name)
		case c.Problem != "":
			return 0, fmt.Errorf("%s: column %q, %s", s.path, c.Name, c.Problem)
		case c.Kind != datafile.Numbers:
			return 0, fmt.Errorf("%s: column %q holds times, and not numbers", s.path, c.Name)
		case gaps == len(c.Values):
			return 0, fmt.Errorf("%s: column %q has no values", s.path, c.Name)
		case len(c.Values) != len(first.Values):
			return 0, fmt.Errorf("%s: %q has %d samples, and %q has %d", s.path, first.Name, len(first.Values), c.Name, len(c.Values))
		}
		n := len(c.Values)
		for ragged && math.IsNaN(c.Values[n-1]) {
			n--
		}
		rows = max(rows, n)
	}
	return rows, nil
}

// place puts the rows of a column on the samples.
func (r *record) place(column []float64) []float64 {
	if r.line == nil {
		return column[:r.rows:r.rows]
	}
	values := make([]float64, len(r.line.Rows))
	for k, row := range r.line.Rows {
		values[k] = math.NaN()
		if row >= 0 {
			values[k] = column[row]
		}
	}
	return values
}

// samplesIn returns the number of samples that the oldest rows span.
func (r *record) samplesIn(rows int) int {
	if r.line == nil {
		return rows
	}
	samples := 0
	for ; rows > 0; samples++ {
		if r.line.Rows[samples] >= 0 {
			rows--
		}
	}
	return samples
}

// labels returns the time of each sample, or its number from 1.
func (r *record) labels() []string {
	if r.line != nil {
		return r.line.Labels(r.Len() - len(r.line.Rows))
	}
	labels := make([]string, r.Len())
	for k := range labels {
		labels[k] = strconv.Itoa(k + 1)
	}
	return labels
}

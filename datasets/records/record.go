package records

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"runexp/datasets/datafile"
)

// noTime, as the option time, takes the rows as they come.
const noTime = "none"

// A record is some channels of a source, on evenly spaced samples.
type record struct {
	Channels
	*source
	outputs, inputs []string
	// columns and uses have an item for each output, and then for each input.
	columns []int
	uses    []use
	rows    int
	// line is nil if the rows have no times.
	line *datafile.Timeline
	time string
	// bins is nil unless the rows were resampled.
	bins *bins

	// The samples in [start, trained) are the training part, and those up to end are the rest of the past.
	start, trained, end int
	future              future
	// partialStart says that the first sample was left out as a partial period.
	partialStart bool
}

// A placing says how a source's rows become samples.
type placing struct {
	// step is empty if they are not resampled.
	time, step string
	// ragged lets the channels end before the other columns do.
	ragged bool
	// uses is nil for the first record, which settles them.
	uses []use
}

// place picks the channels of a source, and puts their rows on samples.
func (l *loader) place(s *source, output, input choice, how placing) (*record, error) {
	r, timeColumn, outputs, err := l.pick(s, output, input, how)
	if err != nil {
		return nil, err
	}
	if r.rows, err = s.check(r.columns, r.uses, output.option, how.ragged); err != nil {
		return nil, err
	}
	// Of a MATLAB file's variables, a time of another length belongs to another record.
	if timeColumn >= 0 && how.time == "" && len(s.Columns[timeColumn].Values) != len(s.Columns[r.columns[0]].Values) {
		timeColumn = -1
	}
	if err := r.findSamples(timeColumn, how.step); err != nil {
		return nil, err
	}
	if how.step != "" && timeColumn < 0 && how.time != noTime {
		s.warn("no column of times was found, so resample counts rows; name one with time, or say time: none")
	}
	var names []string
	var values [][]float64
	for k, i := range r.columns {
		c := s.Columns[i]
		for slices.Contains(names, c.Name) || c.Name == r.time {
			c.Name += "_" + strconv.Itoa(i+1)
		}
		if r.uses[k].text {
			c.Values = presence(c)
		} else {
			s.warnOf(i)
		}
		names, values = append(names, c.Name), append(values, r.placed(c.Values, r.uses[k].aggregate))
	}
	r.outputs, r.inputs, r.Outputs, r.Inputs = names[:outputs], names[outputs:], values[:outputs:outputs], values[outputs:]
	if r.bins != nil {
		r.dropPartialPeriods(l.FuturePath != nil)
		r.warnOfSums()
	}
	r.end = r.Len()
	return r, nil
}

// pick finds the columns of a record, of which the first so many are outputs.
func (l *loader) pick(s *source, output, input choice, how placing) (r *record, timeColumn, count int, err error) {
	outputs, err := s.find(output)
	if err == nil && how.uses == nil {
		_, err = s.find(choice{"past_inputs", l.PastInputs})
	}
	if err != nil {
		return nil, 0, 0, err
	}
	inputs, err := s.find(input)
	if err == nil {
		timeColumn, err = s.timeColumn(how.time, slices.Concat(outputs, inputs))
	}
	if err == nil && len(outputs) == 0 {
		outputs, err = s.onlyOutput(output.option, slices.Concat(inputs, s.keys, []int{timeColumn, s.Time}))
	}
	if err == nil && how.uses == nil {
		err = l.settleUses(s, outputs, inputs)
		how.uses = l.uses
	}
	r = &record{source: s, columns: slices.Concat(outputs, inputs), uses: make([]use, len(outputs)+len(inputs))}
	copy(r.uses, how.uses) // a record with other channels than the first is refused later
	return r, timeColumn, len(outputs), err
}

// timeColumn returns the column of times, or −1.
func (s *source) timeColumn(name string, channels []int) (int, error) {
	if name != "" && name != noTime {
		found, err := s.find(choice{"time", []string{name}})
		if err != nil {
			return -1, err
		}
		return found[0], nil
	}
	timeColumn := s.Time
	if slices.Contains(s.keys, timeColumn) {
		// Dates that name the records are not their times.
		timeColumn = -1
		for i, c := range slices.Backward(s.Columns) {
			if !slices.Contains(s.keys, i) && (c.Kind == datafile.Dates || c.Kind == datafile.Clock) {
				timeColumn = i
			}
		}
	}
	if name == noTime || slices.Contains(channels, timeColumn) {
		return -1, nil
	}
	return timeColumn, nil
}

// onlyOutput returns the one column of numbers that has no other use.
func (s *source) onlyOutput(option string, used []int) (outputs []int, err error) {
	left := func(i int) bool { return s.Columns[i].Kind == datafile.Numbers && !slices.Contains(used, i) }
	for i := range s.Columns {
		if left(i) {
			outputs = append(outputs, i)
		}
	}
	if len(outputs) != 1 {
		return nil, blame(option, "say which column of %s to forecast; it has %.40q", s.path, s.names(left)[:min(len(outputs), 40)])
	}
	return outputs, nil
}

// findSamples settles where the rows go.
func (r *record) findSamples(timeColumn int, step string) (err error) {
	switch {
	case step != "":
		err = r.resample(timeColumn, step)
	case timeColumn >= 0:
		r.line, err = r.Timeline(timeColumn, r.rows)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", r.path, err)
	}
	if r.line != nil {
		r.time, r.Seasons = r.Columns[timeColumn].Name, r.line.Seasons
		r.warnOf(timeColumn, r.line.Warnings...)
		if r.line.ClockChange != "" && r.role == forTraining {
			r.warnings.once(fmt.Sprintf("column %q: the clocks change at %s. Seasons count elapsed time, so a pattern that follows the local clock "+
				"is an hour out across that change; calendar: true gives the models the local hour", r.time, r.line.ClockChange))
		}
	} else if r.scattered {
		r.warn("rows of other records lie among its own, and there are no times, so its rows are taken to follow one another")
	}
	return nil
}

// placed returns a copy of a column, with its rows on the samples.
func (r *record) placed(column []float64, aggregate string) []float64 {
	switch {
	case r.bins != nil:
		return r.bins.aggregate(column, aggregate)
	case r.line == nil:
		return slices.Clone(column[:r.rows])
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

// step is empty if it is not known.
func (r *record) step() string {
	if r.line == nil || r.Len() < 2 {
		return ""
	}
	return r.line.Step
}

// samplesIn returns the number of samples that the oldest rows span.
func (r *record) samplesIn(rows int) int {
	if r.line == nil || r.bins != nil {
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

// rowsBefore returns the rows that make the samples before one.
func (r *record) rowsBefore(sample int) (rows []int) {
	switch {
	case r.bins != nil:
		for row, at := range r.bins.of {
			if at < r.bins.first+sample {
				rows = append(rows, row)
			}
		}
	case r.line != nil:
		rows = slices.DeleteFunc(slices.Clone(r.line.Rows[:sample]), func(row int) bool { return row < 0 })
	default:
		for row := range sample {
			rows = append(rows, row)
		}
	}
	return rows
}

// labels returns the times of the first n samples, which may run past the end, or their numbers from 1.
func (r *record) labels(n int) []string {
	if r.line != nil {
		return firstOf(r, n, r.line.Labels)
	}
	labels := make([]string, n)
	for k := range labels {
		labels[k] = strconv.Itoa(k + 1)
	}
	return labels
}

func (r *record) dated() bool { return r.line != nil && r.dates(1) != nil }

// dates returns the local times of the first n samples, or nil if there are no dates.
func (r *record) dates(n int) []time.Time {
	if r.line == nil {
		return nil
	}
	return firstOf(r, n, r.line.Dates)
}

// firstOf picks a record's first n samples from those of its timeline.
func firstOf[T any](r *record, n int, list func(more int) []T) []T {
	first := 0
	if r.bins != nil {
		first = r.bins.first
	}
	all := list(first + n - len(r.line.Rows))
	if all == nil {
		return nil
	}
	return all[first : first+n]
}

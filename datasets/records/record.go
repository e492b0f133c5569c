package records

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"runexp/datasets/datafile"
)

// noTime, as the option time, takes the rows as they come.
const noTime = "none"

// A record is some channels of a source, on evenly spaced samples.
type record struct {
	Channels
	*source
	outputs, inputs []string
	rows            int
	// line is nil if the rows have no times.
	line *datafile.Timeline
	time string
	// bins is nil unless the rows were resampled.
	bins *bins
}

// record picks channels, and resamples them unless step is empty. With ragged, they may end
// before the other columns do.
func (s *source) record(output, input choice, time, step string, ragged bool) (*record, error) {
	outputs, err := s.find(output)
	if err != nil {
		return nil, err
	}
	inputs, err := s.find(input)
	if err != nil {
		return nil, err
	}
	timeColumn, err := s.timeColumn(time, slices.Concat(outputs, inputs))
	if err != nil {
		return nil, err
	}
	if len(outputs) == 0 {
		if outputs, err = s.onlyOutput(output.option, slices.Concat(inputs, s.keys, []int{timeColumn, s.Time})); err != nil {
			return nil, err
		}
	}
	r, channels := &record{source: s}, slices.Concat(outputs, inputs)
	if r.rows, err = s.check(channels, output.option, ragged); err != nil {
		return nil, err
	}
	// Of a MATLAB file's variables, a time of another length belongs to another record.
	if timeColumn >= 0 && time == "" && len(s.Columns[timeColumn].Values) != len(s.Columns[outputs[0]].Values) {
		timeColumn = -1
	}
	if err := r.findSamples(timeColumn, step); err != nil {
		return nil, err
	}
	if step != "" && timeColumn < 0 && time != noTime {
		s.warn("no column of times was found, so resample counts rows; name one with time, or say time: none")
	}
	var names []string
	var values [][]float64
	for _, i := range channels {
		name := s.Columns[i].Name
		for slices.Contains(names, name) || name == r.time {
			name += "_" + strconv.Itoa(i+1)
		}
		names, values = append(names, name), append(values, r.placed(s.Columns[i].Values))
		s.warnOf(i)
	}
	n := len(outputs)
	r.outputs, r.inputs, r.Outputs, r.Inputs = names[:n], names[n:], values[:n:n], values[n:]
	if r.bins != nil {
		r.rows = r.Len()
	}
	return r, nil
}

// timeColumn returns the column of times, or −1.
func (s *source) timeColumn(time string, channels []int) (int, error) {
	if time != "" && time != noTime {
		found, err := s.find(choice{"time", []string{time}})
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
	if time == noTime || slices.Contains(channels, timeColumn) {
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
	} else if r.scattered {
		r.warn("rows of other records lie among its own, and there are no times, so its rows are taken to follow one another")
	}
	return nil
}

// placed returns a copy of a column, with its rows on the samples.
func (r *record) placed(column []float64) []float64 {
	switch {
	case r.bins != nil:
		return r.bins.means(column)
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

// labels returns the time of each sample, or its number from 1, and of so many more.
func (r *record) labels(more int) []string {
	n := r.Len() + more
	if r.line == nil {
		labels := make([]string, n)
		for k := range labels {
			labels[k] = strconv.Itoa(k + 1)
		}
		return labels
	}
	first := 0
	if r.bins != nil {
		first = r.bins.first
	}
	return r.line.Labels(max(first+n-len(r.line.Rows), 0))[first : first+n]
}

// whole returns the record for the data folder.
func (r *record) whole(labelled bool) Record {
	all := Record{Name: r.name, Channels: r.Channels}
	if labelled {
		all.Time = r.labels(0)
	}
	return all
}

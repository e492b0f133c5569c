package series

import (
	"math"
	"slices"
	"sort"
	"strconv"

	"runexp/models/forecast"
)

// A Record is one unbroken recording in a part of some Data.
type Record struct {
	// Name is empty for the only record of a part, unless it was given one.
	Name string
	forecast.Series
	// Time labels the samples, and is nil if the data have no times.
	Time []string
	// Filled marks the outputs that were interpolated, as [output][sample], or is nil.
	Filled [][]bool
	// Of a test record, the first Warmup samples are not scored, and the last Future samples
	// lie after the last measurement.
	Warmup, Future int

	// Start is the place of the first sample in the part, and Before is the training record
	// that a test record follows, if it follows one. SetTrain and SetTest ignore both.
	Start       int
	Before      forecast.Series
	beforeStart int
}

// Label returns the time of a sample, or its number from 1. A time past the end is empty.
func (r Record) Label(sample int) string {
	switch {
	case sample < len(r.Time):
		return r.Time[sample]
	case r.Time != nil:
		return ""
	}
	return strconv.Itoa(r.Before.Len() + sample + 1)
}

// Cut returns the samples in [from, to) as a record that holds no information about the rest. An output
// that was interpolated from a measurement outside them is a gap again.
func (r Record) Cut(from, to int) Record {
	part := Record{Name: r.Name, Series: r.Slice(from, to)}
	if r.Time != nil {
		part.Time = r.Time[from:to:to]
	}
	for c, marks := range r.Filled {
		y, filled := slices.Clone(part.Outputs[c]), slices.Clone(marks[from:to])
		for k := 0; k < len(y) && filled[k]; k++ {
			y[k], filled[k] = math.NaN(), false
		}
		for k := len(y) - 1; k >= 0 && filled[k]; k-- {
			y[k], filled[k] = math.NaN(), false
		}
		part.Outputs[c], part.Filled = y, append(part.Filled, filled)
	}
	return part
}

// Hide returns r with a gap for the outputs in [from, to), and for those that were
// interpolated from them.
func (r Record) Hide(from, to int) Record {
	if from >= to {
		return r
	}
	before, after := r.Cut(0, from), r.Cut(to, r.Len())
	gap := slices.Repeat([]float64{math.NaN()}, to-from)
	r.Outputs, r.Filled = nil, nil
	for c := range before.Outputs {
		r.Outputs = append(r.Outputs, slices.Concat(before.Outputs[c], gap, after.Outputs[c]))
	}
	for c := range before.Filled {
		r.Filled = append(r.Filled, slices.Concat(before.Filled[c], make([]bool, to-from), after.Filled[c]))
	}
	return r
}

// Measured returns r with a gap for each interpolated output from a sample on.
func (r Record) Measured(from int) Record {
	filled := r.Filled
	r.Outputs, r.Filled = slices.Clone(r.Outputs), nil
	for c, marks := range filled {
		y, kept := slices.Clone(r.Outputs[c]), slices.Clone(marks)
		// Those just before that sample were interpolated from a later one.
		first := from
		for first > 0 && kept[first-1] {
			first--
		}
		for k := first; k < len(y); k++ {
			if kept[k] {
				y[k], kept[k] = math.NaN(), false
			}
		}
		r.Outputs[c], r.Filled = y, append(r.Filled, kept)
	}
	return r
}

// RecordAt returns the record of a part that holds a sample, or the last before it.
func RecordAt(records []Record, sample int) Record {
	after := sort.Search(len(records), func(i int) bool { return records[i].Start > sample })
	return records[max(after-1, 0)]
}

// TrainRecords returns the records of the training part, which share its memory.
func (d *Data) TrainRecords() []Record {
	records := d.split(d.Train, d.TrainNames, d.TrainTime)
	for i := range records {
		r := &records[i]
		for _, marks := range d.Filled {
			r.Filled = append(r.Filled, marks[r.Start:r.Start+r.Len()])
		}
	}
	return records
}

// TestRecords returns the records of the test part, which share its memory. An empty part
// has one empty record.
func (d *Data) TestRecords() []Record {
	test := d.Test
	if test.Outputs == nil {
		test = d.Train.Slice(0, 0)
	}
	records := d.split(test, d.TestNames, d.TestTime)
	followed := map[string]Record{}
	for _, r := range d.split(d.Train, d.TrainNames, nil) {
		followed[r.Name], followed[""] = r, r
	}
	for i := range records {
		r := &records[i]
		switch {
		case !d.Separate:
			r.Before, r.beforeStart = followed[r.Name].Series, followed[r.Name].Start
		case d.Warmups != nil:
			r.Warmup = d.Warmups[i]
		default:
			r.Warmup = d.Warmup
		}
		if d.Futures != nil {
			r.Future = d.Futures[i]
		}
	}
	return records
}

func (d *Data) split(part forecast.Series, names, times []string) []Record {
	var records []Record
	start := 0
	for i, s := range part.Records() {
		r := Record{Series: s, Start: start}
		if names != nil {
			r.Name = names[i]
		} else if len(part.Breaks) > 0 {
			r.Name = strconv.Itoa(i + 1)
		}
		if d.Time != "" {
			r.Time = []string{}
		}
		if start < len(times) {
			end := min(start+s.Len(), len(times))
			r.Time = times[start:end:end]
		}
		records, start = append(records, r), start+s.Len()+1
	}
	return records
}

// SetTrain makes the training part of at least one record.
func (d *Data) SetTrain(records ...Record) {
	d.Train, d.TrainNames, d.TrainTime = join(records)
	d.Filled = nil
	start := 0
	for _, r := range records {
		for c, marks := range r.Filled {
			if !slices.Contains(marks, true) {
				continue
			}
			if d.Filled == nil {
				d.Filled = unmarked(d.Train)
			}
			copy(d.Filled[c][start:], marks)
		}
		start += r.Len() + 1
	}
}

func unmarked(s forecast.Series) [][]bool {
	filled := make([][]bool, len(s.Outputs))
	for c := range filled {
		filled[c] = make([]bool, s.Len())
	}
	return filled
}

// SetTest makes the test part of at least one record.
func (d *Data) SetTest(records ...Record) {
	d.Test, d.TestNames, d.TestTime = join(records)
	var warmups, futures []int
	for _, r := range records {
		warmups, futures = append(warmups, r.Warmup), append(futures, r.Future)
	}
	d.setEnds(warmups, futures)
}

func (d *Data) setEnds(warmups, futures []int) {
	d.Warmup, d.Warmups, d.Futures = slices.Min(warmups), nil, nil
	if slices.Max(warmups) > d.Warmup {
		d.Warmups = warmups
	}
	if slices.Max(futures) > 0 {
		d.Futures = futures
	}
}

func join(records []Record) (part forecast.Series, names, times []string) {
	var all []forecast.Series
	for i, r := range records {
		all, names = append(all, r.Series), append(names, r.Name)
		if i > 0 && r.Time != nil {
			times = append(times, "")
		}
		times = append(times, r.Time...)
	}
	if names[0] == "" {
		names = nil
	}
	return forecast.JoinRecords(all...), names, times
}

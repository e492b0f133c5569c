package records

import "encoding/json"

// Data are the records of a Request.
type Data struct {
	// Outputs and Inputs name the channels, and Time the column of times, if there is one.
	Outputs, Inputs []string
	Time            string
	// PastInputs names those of the Inputs that are known only up to each origin.
	PastInputs []string
	// Encoding says how the inputs were made from the columns and the dates, so that a later Request can do
	// the same. It is nil if they are plain columns.
	Encoding json.RawMessage
	// Each is the name of the column that the option each picks, or is empty.
	Each string
	// Step is the time from one sample to the next, in words, or empty if it is not known.
	Step string
	// Test has at least one record, which may be empty.
	Train, Test []Record
	// Gaps lists the channels that had any.
	Gaps []Gaps
}

// A Record is one unbroken recording. NaN is a gap.
type Record struct {
	// Name is empty for the only record, unless it was given one.
	Name string
	Channels
	// Time labels the samples, and is nil if the data have no times.
	Time []string
	// Filled marks the outputs that were interpolated, as [output][sample], or is nil.
	Filled [][]bool
	// Of a test record, the first Warmup samples are not scored, and the last Future samples
	// lie after the last measurement.
	Warmup, Future int
}

// Channels hold samples as [channel][sample].
type Channels struct {
	Outputs, Inputs [][]float64
	// Seasons are the periods, in samples, that the dates suggest.
	Seasons []float64
}

// Gaps counts the missing samples of a column before any were filled, and says what became of them.
type Gaps struct {
	Column      string
	Train, Test int
	Treatment   string
}

// Len returns the number of samples.
func (c Channels) Len() int { return len(c.Outputs[0]) }

func (c Channels) slice(from, to int) Channels {
	cut := func(channels [][]float64) [][]float64 {
		part := make([][]float64, len(channels))
		for i, values := range channels {
			part[i] = values[from:to:to]
		}
		return part
	}
	return Channels{cut(c.Outputs), cut(c.Inputs), c.Seasons}
}

// cut returns the samples in [from, to) of a record in which nothing is filled yet.
func (r Record) cut(from, to int) Record {
	part := Record{Name: r.Name, Channels: r.slice(from, to)}
	if r.Time != nil {
		part.Time = r.Time[from:to:to]
	}
	return part
}

func (l *loader) assemble(pairs []pair) *Data {
	d := &Data{Outputs: l.first.outputs, Time: l.first.time, Step: l.first.step(), Gaps: l.gaps, Encoding: l.encoding.marshal()}
	if l.Each != "" {
		d.Each = l.first.Columns[l.first.keys[len(l.first.keys)-1]].Name
	}
	for _, c := range l.inputs {
		d.Inputs = append(d.Inputs, c.name)
		if c.past {
			d.PastInputs = append(d.PastInputs, c.name)
		}
	}
	for i, p := range pairs {
		if p.train != nil {
			d.Train = append(d.Train, *p.train)
		}
		if p.test != nil && (p.test.Len() > 0 || d.Test == nil && i == len(pairs)-1) {
			d.Test = append(d.Test, *p.test)
		}
	}
	return d
}

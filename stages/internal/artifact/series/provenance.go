package series

import (
	"encoding/json"
	"math"
	"slices"
)

// Provenance is what a model remembers of its training data, beside their channels.
type Provenance struct {
	Step       string  `json:"step,omitempty"`
	StepLength float64 `json:"step_length,omitempty"`
	// Encoding is that of the Data.
	Encoding json.RawMessage `json:"encoding,omitempty"`
	// Samples has a fingerprint of each output. The first release wrote none.
	Samples []Fingerprint `json:"samples,omitempty"`
}

// Provenance describes the training part.
func (d *Data) Provenance() Provenance {
	p := Provenance{Step: d.Step, StepLength: d.StepLength, Encoding: d.Encoding}
	records := d.TrainRecords()
	for c := range d.Train.Outputs {
		p.Samples = append(p.Samples, fingerprint(records, c).thinned())
	}
	return p
}

// Seen marks the samples of the test part in which an output is one that a fingerprint was
// made of. It goes by the values alone, so it does not matter by which file, stage or name they
// came. There is a fingerprint for each output, and an empty one finds nothing.
func (d *Data) Seen(prints []Fingerprint) [][]bool {
	seen := unmarked(d.Test)
	records := d.TestRecords()
	for c := range seen {
		known := prints[c].set()
		for _, r := range records {
			// The record that it follows gives the first samples their window.
			var y []float64
			if r.Before.Outputs != nil {
				y = append(y, r.Before.Outputs[c]...)
			}
			before := len(y)
			y = append(y, r.Outputs[c]...)
			for _, run := range runs(y, d.filledBefore(r, c)) {
				run.find(known, prints[c].Width, func(sample int) {
					if sample >= before+r.Warmup && !math.IsNaN(y[sample]) {
						seen[c][r.Start+sample-before] = true
					}
				})
			}
		}
	}
	return seen
}

// filledBefore returns the marks of the training record that r follows, or nil.
func (d *Data) filledBefore(r Record, output int) []bool {
	if d.Filled == nil {
		return nil
	}
	return d.Filled[output][r.beforeStart : r.beforeStart+r.Before.Len()]
}

// Overlap reports whether two sets of records have a segment of an output in common, other than
// one that repeats itself.
func Overlap(a, b []Record) bool {
	if len(a) == 0 || len(b) == 0 {
		return false
	}
	d := &Data{Separate: true}
	d.SetTrain(a...)
	d.SetTest(b...)
	return slices.ContainsFunc(d.Repeated(), func(marks []bool) bool { return slices.Contains(marks, true) })
}

// Repeated marks the outputs of the test part that stand in the training part too, as they do
// where records overlap. It passes over an output that repeats itself within one record.
func (d *Data) Repeated() [][]bool {
	records := d.TrainRecords()
	prints := make([]Fingerprint, len(d.Train.Outputs))
	for c := range prints {
		if f := fingerprint(records, c); !f.Periodic {
			prints[c] = f
		}
	}
	return d.Seen(prints)
}

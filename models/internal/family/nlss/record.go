package nlss

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/internal/vec"
)

// A coding says how a series becomes a record.
type coding struct {
	Delay      int    `json:"input_delay"`
	Difference bool   `json:"difference"`
	Outputs    []unit `json:"outputs"`
	Inputs     []unit `json:"inputs"`
	// DeadTime is the part of Delay that the fit found for itself.
	DeadTime int `json:"dead_time,omitempty"`
	// Drifts has one for each output, or is nil if they do not drift.
	Drifts []drift `json:"drifts,omitempty"`
}

// A unit maps a channel to (value − Centre) / Size.
type unit struct {
	Centre float64 `json:"centre"`
	Size   float64 `json:"size"`
}

// A record has a row of outputs and of the inputs that act on them for each sample, each with
// mean 0 and variance 1 in training. A row between two records is NaN.
type record struct {
	y, u   vec.Matrix
	drifts []drift
}

// newCoding learns the units of train, and returns it in them.
func newCoding(train forecast.Series, delay int, difference bool) (coding, *record) {
	c := coding{Delay: delay, Difference: difference}
	r := c.layOut(train)
	c.Outputs, c.Inputs = units(r.y), units(r.u)
	c.standardise(r)
	return c, r
}

func (c coding) encode(s forecast.Series) *record {
	r := c.layOut(s)
	c.standardise(r)
	return r
}

func (c coding) layOut(s forecast.Series) *record {
	r := &record{vec.New(s.Len(), len(s.Outputs)), vec.New(s.Len(), len(s.Inputs)), c.Drifts}
	fill(r.y.Data, math.NaN())
	fill(r.u.Data, math.NaN())
	from := 0
	for _, part := range s.Records() {
		for j, y := range part.Outputs {
			for t, v := range y {
				if !c.Difference {
					r.y.Set(from+t, j, v)
				} else if t > 0 {
					r.y.Set(from+t, j, v-y[t-1])
				}
			}
		}
		for j, u := range part.Inputs {
			for t := c.Delay; t < len(u); t++ {
				r.u.Set(from+t, j, u[t-c.Delay])
			}
		}
		from += part.Len() + 1
	}
	return r
}

func (c coding) standardise(r *record) {
	apply := func(values []float64, units []unit) {
		for i, v := range values {
			u := units[i%len(units)]
			values[i] = (v - u.Centre) / u.Size
		}
	}
	apply(r.y.Data, c.Outputs)
	apply(r.u.Data, c.Inputs)
}

func units(m vec.Matrix) []unit {
	all := make([]unit, m.Cols)
	for j := range all {
		var sum moments
		for t := range m.Rows {
			sum.add(m.At(t, j))
		}
		all[j] = unit{sum.mean, sum.deviation()}
		if !(all[j].Size > 1e-9*math.Abs(sum.mean)) {
			all[j].Size = 1
		}
	}
	return all
}

// moments are a running mean and sum of squares about it, which pass over NaN.
type moments struct{ count, mean, squares float64 }

func (m *moments) add(v float64) {
	if math.IsNaN(v) {
		return
	}
	m.count++
	d := v - m.mean
	m.mean += d / m.count
	m.squares += d * (v - m.mean)
}

func (m *moments) deviation() float64 { return math.Sqrt(m.squares / max(m.count, 1)) }

// measured reports whether any output of sample t is known.
func (r *record) measured(t int) bool {
	return slices.ContainsFunc(r.y.Row(t), func(y float64) bool { return !math.IsNaN(y) })
}

// driven reports whether every input of sample t is known.
func (r *record) driven(t int) bool { return !floats.HasNaN(r.u.Row(t)) }

// A segment is the samples [from, to), and the state from which they are simulated.
type segment struct {
	from, to int
	start    []float64
}

func (s segment) length() int { return s.to - s.from }

// runs returns the longest stretches that one simulation can cover. Each lies in one record,
// has all its inputs, and starts and ends with a measurement.
func (r *record) runs(breaks []int) (runs []segment) {
	open := false
	for t := range r.y.Rows {
		_, between := slices.BinarySearch(breaks, t)
		switch {
		case between || !r.driven(t):
			open = false
		case r.measured(t) && open:
			runs[len(runs)-1].to = t + 1
		case r.measured(t):
			runs, open = append(runs, segment{from: t, to: t + 1}), true
		}
	}
	return runs
}

// cut divides runs evenly into segments of at most length samples.
func (r *record) cut(runs []segment, length int) (kept []segment) {
	for _, run := range runs {
		parts := (run.length()-1)/length + 1
		for k := range parts {
			s := segment{from: run.from + k*run.length()/parts, to: run.from + (k+1)*run.length()/parts}
			for s.from < s.to && !r.measured(s.from) {
				s.from++
			}
			if s.from == s.to {
				continue
			}
			for !r.measured(s.to - 1) {
				s.to--
			}
			kept = append(kept, s)
		}
	}
	return kept
}

// sample returns evenly spread segments that have about the given number of samples. A larger
// sample holds a smaller one.
func sample(segments []segment, samples int) (kept []segment) {
	share := float64(samples) / float64(total(segments))
	for i, s := range segments {
		// Multiples of the golden ratio follow no period in the data.
		if _, u := math.Modf(float64(i) * math.Phi); u < share {
			kept = append(kept, s)
		}
	}
	if share < 1 && 4*total(kept) < samples { // it met only short ones
		return sample(segments, 2*samples)
	}
	return kept
}

func total(segments []segment) (samples int) {
	for _, s := range segments {
		samples += s.length()
	}
	return samples
}

// bridged returns the outputs with each gap of at most longest samples inside a run filled by a line.
func (r *record) bridged(runs []segment, longest int) vec.Matrix {
	y := vec.View(r.y.Rows, r.y.Cols, slices.Clone(r.y.Data))
	for _, run := range runs {
		for j := range y.Cols {
			last := -1
			for t := run.from; t < run.to; t++ {
				if math.IsNaN(y.At(t, j)) {
					continue
				}
				for k := last + 1; last >= 0 && t-last-1 <= longest && k < t; k++ {
					y.Set(k, j, y.At(last, j)+(y.At(t, j)-y.At(last, j))*float64(k-last)/float64(t-last))
				}
				last = t
			}
		}
	}
	return y
}

func fill(x []float64, v float64) {
	for i := range x {
		x[i] = v
	}
}

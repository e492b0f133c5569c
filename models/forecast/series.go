package forecast

import (
	"fmt"
	"math"
	"slices"
)

// A Series is one or more evenly sampled records, as [channel][sample]. It has at least
// one output. A NaN is a gap.
type Series struct {
	Outputs, Inputs [][]float64
	// Breaks lists, in order, the samples that stand between one record and the next. Every
	// channel is NaN there, and no lag, state or filter may cross one. It is nil for one record.
	Breaks []int
	// Seasons are the periods that the calendar suggests, in samples, the main one first: 12 for
	// months. It is nil where there are no dates.
	Seasons []float64
	// Filled marks the samples in which an output was interpolated. A model may learn from them,
	// but must not validate on them. It is nil if there are none, and only Slice passes it on.
	Filled []bool
}

// Len returns the number of samples.
func (s Series) Len() int {
	if len(s.Outputs) == 0 {
		return 0
	}
	return len(s.Outputs[0])
}

// Slice returns the samples in [from, to), sharing their memory.
func (s Series) Slice(from, to int) Series {
	cut := func(channels [][]float64) [][]float64 {
		out := make([][]float64, len(channels))
		for c, values := range channels {
			out[c] = values[from:to:to]
		}
		return out
	}
	part := Series{Outputs: cut(s.Outputs), Inputs: cut(s.Inputs), Seasons: s.Seasons}
	if s.Filled != nil {
		part.Filled = s.Filled[from:to:to]
	}
	for _, at := range s.Breaks {
		if from <= at && at < to {
			part.Breaks = append(part.Breaks, at-from)
		}
	}
	return part
}

// Append returns a copy of s followed by next.
func (s Series) Append(next Series) Series {
	both := Series{Outputs: join(s.Outputs, next.Outputs), Inputs: join(s.Inputs, next.Inputs), Breaks: slices.Clone(s.Breaks), Seasons: s.Seasons}
	for _, at := range next.Breaks {
		both.Breaks = append(both.Breaks, s.Len()+at)
	}
	return both
}

// Records returns each record as a Series of its own, sharing its memory.
func (s Series) Records() []Series {
	records, from := make([]Series, 0, len(s.Breaks)+1), 0
	whole := Series{Outputs: s.Outputs, Inputs: s.Inputs, Seasons: s.Seasons, Filled: s.Filled}
	for _, at := range s.Breaks {
		records, from = append(records, whole.Slice(from, at)), at+1
	}
	return append(records, whole.Slice(from, s.Len()))
}

// JoinRecords returns a copy of at least one Series, with a break between each and the next.
func JoinRecords(records ...Series) Series {
	first := records[0]
	all := Series{Outputs: make([][]float64, len(first.Outputs)), Inputs: make([][]float64, len(first.Inputs)), Seasons: first.Seasons}
	extend := func(channels, more [][]float64, after bool) {
		for c := range channels {
			if after {
				channels[c] = append(channels[c], math.NaN())
			}
			channels[c] = append(channels[c], more[c]...)
		}
	}
	for i, r := range records {
		start := all.Len()
		if i > 0 {
			all.Breaks, start = append(all.Breaks, start), start+1
		}
		for _, at := range r.Breaks {
			all.Breaks = append(all.Breaks, start+at)
		}
		extend(all.Outputs, r.Outputs, i > 0)
		extend(all.Inputs, r.Inputs, i > 0)
	}
	return all
}

// Query asks for the steps samples from origin on. It holds none of their outputs, and its
// past is of the origin's record alone.
func (s Series) Query(origin, steps int) Query {
	start := 0
	if before, _ := slices.BinarySearch(s.Breaks, origin); before > 0 {
		start = s.Breaks[before-1] + 1
	}
	return Query{Past: s.Slice(start, origin), Inputs: s.Slice(origin, origin+steps).Inputs, Steps: steps}
}

func join(a, b [][]float64) [][]float64 {
	out := make([][]float64, len(a))
	for c := range a {
		out[c] = slices.Concat(a[c], b[c])
	}
	return out
}

// A ShortPastError says that a forecast needs more samples in a row, without a gap, before
// its origin. Has counts all the samples before the origin.
type ShortPastError struct{ Needs, Has int }

func (e *ShortPastError) Error() string {
	if e.Has >= e.Needs {
		return fmt.Sprintf("the %d samples before the origin have no %d in a row without a gap", e.Has, e.Needs)
	}
	return fmt.Sprintf("the model needs %d samples before the origin, and there are %d", e.Needs, e.Has)
}

// Rewind moves the origin back to the end of the latest window of outputs that has no
// gap, and returns the number of steps that this adds. Forecast.Drop removes them.
func (q Query) Rewind(window int) (rewound Query, added int, err error) {
	n := q.Past.Len()
	if n < window {
		return q, 0, &ShortPastError{Needs: window, Has: n}
	}
	origin := n
	for t := n - 1; t >= origin-window; t-- {
		if t < 0 {
			return q, 0, &ShortPastError{Needs: window, Has: n}
		}
		if slices.ContainsFunc(q.Past.Outputs, func(y []float64) bool { return math.IsNaN(y[t]) }) {
			origin = t
		}
	}
	if origin < n {
		q.Inputs = join(q.Past.Slice(origin, n).Inputs, q.Inputs)
		q.Past = q.Past.Slice(0, origin)
		q.Steps += n - origin
		q.Trained = min(q.Trained, origin)
		q.StartCovariance = nil
	}
	return q, n - origin, nil
}

// CheckInputs fails if an input has a gap in the last history samples of Past, or in
// the first steps samples after it.
func (q Query) CheckInputs(history, steps int) error {
	n := q.Past.Len()
	from := max(n-history, 0)
	for c := range q.Inputs {
		needed := slices.Concat(q.Past.Inputs[c][from:], q.Inputs[c][:max(steps, 0)])
		if t := slices.IndexFunc(needed, math.IsNaN); t >= 0 {
			return fmt.Errorf("the forecast needs sample %d of input %d, which is missing; fill it in, or set interpolate: true on the data",
				from+t+1, c+1)
		}
	}
	return nil
}

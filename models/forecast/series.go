package forecast

import (
	"fmt"
	"math"
	"slices"
)

// A Series is an evenly sampled record, as [channel][sample]. It has at least one
// output. A NaN is a gap.
type Series struct {
	Outputs, Inputs [][]float64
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
	return Series{cut(s.Outputs), cut(s.Inputs)}
}

// Append returns a copy of s followed by next.
func (s Series) Append(next Series) Series {
	return Series{join(s.Outputs, next.Outputs), join(s.Inputs, next.Inputs)}
}

// Query asks for the steps samples from origin on. It holds none of their outputs.
func (s Series) Query(origin, steps int) Query {
	return Query{Past: s.Slice(0, origin), Inputs: s.Slice(origin, origin+steps).Inputs, Steps: steps}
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

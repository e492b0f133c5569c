package drgp

import (
	"context"
	"math"
	"slices"

	"runexp/models/forecast"
	"runexp/models/internal/vec"
)

// Repeats of a row without noise say nothing of the slope there. The frequencies can then grow
// without limit, and the least error that is fed back loses the forecast within a few steps.
// A little noise on the repeats' past outputs makes the fit flat around them.

// spreads are the standard deviations of that noise that are tried, in the scaled data's units.
var spreads = []float64{0, 0.003, 0.01, 0.03}

// A fit keeps a cycle if its mean squared error is below keptError for replaySteps.
const keptError, replaySteps = 1e-4, 100

// regulariseRepeats returns the rows to train on. They are x and y, unless most are exact repeats and
// a trial fit loses the training series. It then takes the least spread that keeps it.
func (s Shallow) regulariseRepeats(ctx context.Context, r recipe, train forecast.Series, x, y vec.Matrix) (_, _ vec.Matrix) {
	firsts := s.firstsOfRepeats(x, y)
	if firsts == nil {
		return x, y
	}
	best, least := 0.0, math.Inf(1)
	for _, spread := range spreads {
		trialX, trialY := s.spread(x, y, firsts, spread)
		if e := s.replayError(ctx, r, train, trialX, trialY); e < least/2 {
			best, least = spread, e
		}
		if least < keptError {
			break
		}
	}
	if best > 0 {
		forecast.Warn(ctx, "only %d of the %d rows are distinct, and a fit to them is unstable, so the repeats get noise of %g on their scaled past outputs",
			len(firsts), x.Rows, best)
	}
	return s.spread(x, y, firsts, best)
}

// firstsOfRepeats returns one of each distinct row, if outputs are fed back, at most half of the
// rows are distinct, and equal rows have equal targets. Otherwise it returns nil.
func (s Shallow) firstsOfRepeats(x, y vec.Matrix) []int {
	if s.Width(y.Cols, 0) == 0 {
		return nil
	}
	rng := forecast.Stream(s.Seed, "distinct rows")
	firsts := distinctRows(x, x.Rows/2+1, rng)
	if len(firsts) > x.Rows/2 {
		return nil
	}
	both := vec.New(x.Rows, x.Cols+y.Cols)
	vec.Copy(both.Slice(0, x.Rows, 0, x.Cols), x)
	vec.Copy(both.Slice(0, x.Rows, x.Cols, both.Cols), y)
	if len(distinctRows(both, len(firsts)+1, rng)) > len(firsts) {
		return nil
	}
	slices.Sort(firsts)
	return firsts
}

// spread returns copies of x and y with noise on the past outputs of all rows but the firsts.
func (s Shallow) spread(x, y vec.Matrix, firsts []int, deviation float64) (_, _ vec.Matrix) {
	noisyX, noisyY, rng := vec.New(x.Rows, x.Cols), vec.New(y.Rows, y.Cols), forecast.Stream(s.Seed, "repeated rows")
	vec.Copy(noisyX, x)
	vec.Copy(noisyY, y)
	for n := range x.Rows {
		if _, first := slices.BinarySearch(firsts, n); first {
			continue
		}
		for q := range s.Width(y.Cols, 0) {
			noise := deviation * rng.NormFloat64()
			noisyX.Row(n)[q] += noise
			if s.Difference && q < y.Cols {
				noisyY.Row(n)[q] -= noise // the next output stays as it was
			}
		}
	}
	return noisyX, noisyY
}

// replayError fits the rows, and returns the mean squared error of simulating the start of the longest
// segment of the training series that has no gap. It is NaN or +Inf where that fails.
func (s Shallow) replayError(ctx context.Context, r recipe, train forecast.Series, x, y vec.Matrix) float64 {
	segment, span := longestSegment(train), s.wiring(train).span()
	steps := min(segment.Len()-span, replaySteps)
	m, err := r.train(ctx, s.regression(ctx, r, train, x, y), func(int, func() (forecast.Model, error)) bool { return true })
	if err != nil || steps < 1 {
		return math.Inf(1)
	}
	q := segment.Query(span, steps)
	q.Method = forecast.Exact
	if r.separate {
		q.Method = forecast.Naive
	}
	f, err := m.Forecast(ctx, q)
	if err != nil {
		return math.Inf(1)
	}
	var sum float64
	for c, mean := range f.Mean {
		for k, value := range mean {
			e := value - segment.Outputs[c][span+k]
			sum += e * e
		}
	}
	return sum / float64(steps*len(f.Mean))
}

func longestSegment(s forecast.Series) forecast.Series {
	var from, to, start int
	for t := range s.Len() {
		if gapAt(s.Outputs, t) || gapAt(s.Inputs, t) {
			start = t + 1
		} else if t+1-start > to-from {
			from, to = start, t+1
		}
	}
	return s.Slice(from, to)
}

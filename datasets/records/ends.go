package records

import (
	"fmt"
	"math"
	"slices"
)

// measured returns the range of samples from the first to the last that has an output.
func (r *record) measured() (from, to int) {
	empty := func(k int) bool {
		return !slices.ContainsFunc(r.Outputs, func(y []float64) bool { return !math.IsNaN(y[k]) })
	}
	to = r.Len()
	for to > 0 && empty(to-1) {
		to--
	}
	for from < to && empty(from) {
		from++
	}
	return from, to
}

// skipLateStart lets a series start at its first value.
func (r *record) skipLateStart() {
	r.start, _ = r.measured()
	if r.start > 1 || r.start == 1 && !r.partialStart {
		r.warn(fmt.Sprintf("the output has its first value at %s, so the series starts there", r.nameOf(r.start)))
	}
}

// nameOf names a sample in a message.
func (r *record) nameOf(sample int) string {
	label := r.labels(sample + 1)[sample]
	if r.line == nil {
		return "sample " + label
	}
	return label
}

// dropPartialPeriods leaves out a first or a last sample whose rows cover only a part of its period: the
// mean of a night is not that of a day. With keepLast, the last stays as a gap, for a future to start at or after.
func (r *record) dropPartialPeriods(keepLast bool) {
	const leastSamples = 4
	if r.bins.spacing >= 0.55 || r.Len() < leastSamples {
		return
	}
	first, last := r.bins.partial(func(row int) bool {
		return r.role == forFuture || slices.ContainsFunc(r.columns[:len(r.Outputs)], func(i int) bool { return !math.IsNaN(r.Columns[i].Values[row]) })
	})
	for _, k := range []int{first, last} {
		switch {
		case k < 0:
		case r.role == forFuture:
			r.warn(fmt.Sprintf("its rows cover only a part of the period of %s", r.nameOf(k)))
		default:
			r.warn(fmt.Sprintf("the measurements cover only a part of the period of %s, so they are left out", r.nameOf(k)))
			for _, y := range r.Outputs {
				y[k] = math.NaN()
			}
		}
	}
	if r.role == forFuture {
		return
	}
	if n := r.Len(); last == n-1 && !keepLast {
		r.Channels, r.bins.count = r.slice(0, n-1), n-1
	}
	if r.partialStart = first == 0; r.partialStart && r.role == forTest {
		r.Channels, r.bins.first, r.bins.count = r.slice(1, r.Len()), r.bins.first+1, r.bins.count-1
	}
}

// partial returns the first sample that has rows, if they start later in it than those of nineteen in
// twenty others do, and likewise the last if they end earlier. It gives −1 for a whole one.
func (c *bins) partial(counts func(row int) bool) (first, last int) {
	starts, ends := map[int]float64{}, map[int]float64{}
	first, last = c.count, -1
	for row, sample := range c.of {
		if !counts(row) {
			continue
		}
		k, at := sample-c.first, c.within[row]
		if _, seen := starts[k]; !seen {
			starts[k], ends[k] = at, 1-at
		}
		starts[k], ends[k], first, last = min(starts[k], at), min(ends[k], 1-at), min(first, k), max(last, k)
	}
	// A margin is the part of a period before its first row, or after its last.
	ifWide := func(margins map[int]float64, k int) int {
		var others []float64
		for other, margin := range margins {
			if other != first && other != last {
				others = append(others, margin)
			}
		}
		slices.Sort(others)
		if len(others) == 0 || margins[k] <= others[len(others)-1-len(others)/20]+c.spacing/2 {
			return -1
		}
		return k
	}
	return ifWide(starts, first), ifWide(ends, last)
}

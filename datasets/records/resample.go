package records

import (
	"math"
	"math/cmplx"
	"slices"
	"strconv"

	"runexp/datasets/datafile"
)

// bins puts each row in exactly one sample, whose value is then the mean of its rows. As no two
// samples share a row, none tells anything of another, wherever the data are cut later. A sample
// without a row is a gap, so every value is a mean of measurements.
type bins struct {
	// of gives the sample of each row, counted on the grid, where the record starts at first.
	of           []int
	first, count int
	// spacing is the usual distance between rows, in samples.
	spacing float64
}

func (r *record) resample(timeColumn int, step string) error {
	if timeColumn < 0 {
		return r.thin(step)
	}
	line, at, err := r.Grid(timeColumn, r.rows, step)
	if err != nil {
		return err
	}
	c := &bins{spacing: usualSpacing(at)}
	shift := c.shift(at, inDays(r.Columns[timeColumn], at))
	for _, x := range at {
		c.of = append(c.of, max(int(math.Floor(x+shift)), 0))
	}
	c.first = slices.Min(c.of)
	c.count = slices.Max(c.of) - c.first + 1
	r.line, r.bins = line, c
	return nil
}

// thin makes a sample of every so many rows.
func (r *record) thin(step string) error {
	rows, err := strconv.Atoi(step)
	if err != nil || rows < 1 {
		return blame("resample", "%s has no column of times, so give a whole number of rows for each sample, or name the column with time", r.path)
	}
	r.bins = &bins{of: make([]int, r.rows), count: (r.rows-1)/rows + 1, spacing: 1 / float64(rows)}
	for row := range r.bins.of {
		r.bins.of[row] = row / rows
	}
	return nil
}

// usualSpacing is the median distance between different places.
func usualSpacing(at []float64) float64 {
	sorted := slices.Compact(slices.Sorted(slices.Values(at)))
	if len(sorted) < 2 {
		return 1
	}
	for k := range len(sorted) - 1 {
		sorted[k] = sorted[k+1] - sorted[k]
	}
	spacings := sorted[:len(sorted)-1]
	slices.Sort(spacings)
	return spacings[(len(spacings)-1)/2]/2 + spacings[len(spacings)/2]/2
}

// inDays reports whether a sample is a day or longer.
func inDays(times datafile.Column, at []float64) bool {
	const shortestDay = 23 * 3600
	seconds := times.Values[:len(at)]
	return times.Kind == datafile.Dates && slices.Max(seconds)-slices.Min(seconds) >= shortestDay*(slices.Max(at)-slices.Min(at))
}

// shift returns how far before its own time a sample's bin begins, in samples.
//
// Rows that all come at about the same point of the step are kept in the middle of their bins.
// Otherwise a day, a week or a month is the calendar's own. Rows that are about a step apart go to
// the nearest sample, and faster rows to the sample at or before them, with room for jitter.
func (c *bins) shift(at []float64, days bool) float64 {
	const jitter = 0.3
	thinning := c.spacing < 0.55
	var mean complex128
	for _, x := range at {
		mean += cmplx.Rect(1/float64(len(at)), 2*math.Pi*x)
	}
	if cmplx.Abs(mean) > 0.5 && !thinning {
		phase := cmplx.Phase(mean) / (2 * math.Pi)
		if phase < -0.25 && days || phase < -0.45 {
			phase++
		}
		return 0.5 - phase
	}
	switch {
	case days:
		return 0
	case thinning:
		return jitter * c.spacing
	}
	return 0.5
}

// means returns the mean of a column's values in each bin.
func (c *bins) means(column []float64) []float64 {
	means, counts := make([]float64, c.count), make([]float64, c.count)
	for row, sample := range c.of {
		k := sample - c.first
		if !math.IsNaN(column[row]) {
			counts[k]++
			means[k] += (column[row] - means[k]) / counts[k]
		}
	}
	for k, n := range counts {
		if n == 0 {
			means[k] = math.NaN()
		}
	}
	return means
}

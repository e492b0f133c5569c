package records

import (
	"math"
	"math/cmplx"
	"slices"
	"strconv"

	"runexp/datasets/datafile"
	"runexp/datasets/internal/calendar"
)

// bins puts each row in exactly one sample, whose value then comes from its rows alone. As no two
// samples share a row, none tells anything of another, wherever the data are cut later.
type bins struct {
	// of gives the sample of each row, counted on the grid, where the record starts at first.
	of           []int
	first, count int
	// spacing is the usual distance between rows, in samples.
	spacing float64
	// within says how far through its sample each row comes, from 0 to 1.
	within []float64
	// events says that the rows do not keep to an even step of their own, as those of sales do not.
	events bool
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
		c.within = append(c.within, x+shift-float64(c.of[len(c.of)-1]))
	}
	c.events = areEvents(at, c.spacing)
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
		r.bins.of[row], r.bins.within = row/rows, append(r.bins.within, float64(row%rows)/float64(rows))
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

// areEvents reports whether under two thirds of the steps from row to row are about the usual one.
func areEvents(at []float64, spacing float64) bool {
	sorted, usual := slices.Sorted(slices.Values(at)), 0
	for k := 1; k < len(sorted); k++ {
		if math.Abs(sorted[k]-sorted[k-1]-spacing) <= calendar.Jitter*spacing {
			usual++
		}
	}
	return 3*usual < 2*(len(at)-1)
}

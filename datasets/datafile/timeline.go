package datafile

import (
	"fmt"
	"math"
	"slices"
	"time"

	"runexp/datasets/internal/calendar"
	"runexp/datasets/timestep"
)

// A Timeline places the rows of a table on evenly spaced samples.
type Timeline struct {
	// Rows gives the row of each sample, oldest first, or -1 where the times skip one.
	Rows []int
	// Step is the spacing, in words.
	Step string
	// Seasons are the periods that the calendar suggests, in samples, the main one first: 12 for
	// months, 7 and 365.25 for days, 24 and 168 for hours. It is nil where there are no dates.
	Seasons  []float64
	Warnings []string
	// ClockChange is the last time at which the clocks change, if that moves the hours of the day among the samples.
	ClockChange string

	// at returns the time of a sample, which may be past the last.
	at   func(sample int) calendar.Time
	axis *axis
}

// A TimeError says why a column cannot serve as the times of the samples.
type TimeError struct{ Cause string }

func (e *TimeError) Error() string {
	return e.Cause + ". To take the rows as they come, set time: none"
}

// Timeline checks the order and spacing of the first rows of a column.
func (t *Table) Timeline(column, rows int) (*Timeline, error) {
	a, err := t.axis(column, rows)
	if err != nil {
		return nil, err
	}
	line := &Timeline{Warnings: a.orient()}
	for k := 1; k < rows; k++ {
		if a.times[k].Unix <= a.times[k-1].Unix {
			return nil, a.fail("%s: the time %s does not come after %s, so the rows are out of order or repeated; "+
				"if the file holds several series, set record or where, and to sort the rows and merge repeats, set resample",
				a.place(k), a.write(a.times[k]), a.write(a.times[k-1]))
		}
	}
	c := a.fit()
	line.Step, line.Seasons = a.describe(c, c.Step), a.seasons(c)
	if c.Closed() != "" {
		line.Warnings = append(line.Warnings, fmt.Sprintf("these are taken as closed, so they are no gaps and the future skips them: %s; to count them, set resample", c.Closed()))
	}
	samples, warnings, err := a.spread(c)
	if err != nil {
		return nil, err
	}
	line.Warnings = append(line.Warnings, warnings...)
	line.Rows = slices.Repeat([]int{-1}, samples[rows-1]+1)
	for k, sample := range samples {
		line.Rows[sample] = a.row(k)
	}
	line.axis, line.ClockChange = a, a.clockChange(c)
	line.at = func(sample int) calendar.Time {
		k, found := slices.BinarySearch(samples, sample)
		if found {
			return a.times[k]
		}
		return a.computed(c.After(a.times[k-1], sample-samples[k-1]), c)
	}
	return line, nil
}

// spread returns the sample of each time, which rise, and warns of skips and uneven steps.
func (a *axis) spread(c calendar.Calendar) (samples []int, warnings []string, err error) {
	samples, usual := make([]int, len(a.times)), a.describe(c, c.Step)
	var uneven, skips []int
	position := c.Position(a.times[0])
	for k := 1; k < len(samples); k++ {
		next := c.Position(a.times[k])
		steps := (next - position) / c.Step
		count := max(math.Round(steps), 1)
		if !(float64(samples[k-1])+count < mostSamples(len(samples))) {
			return nil, nil, a.fail("%s: the time jumps from %s to %s, where the usual step is %s; for a longer step, set resample",
				a.place(k), a.write(a.times[k-1]), a.write(a.times[k]), usual)
		}
		if math.Abs(steps-count) > calendar.Jitter {
			uneven = append(uneven, k)
		}
		if count > 1 {
			skips = append(skips, k)
		}
		samples[k], position = samples[k-1]+int(count), next
	}
	if len(uneven) > 0 {
		k := uneven[0]
		message := fmt.Sprintf("%s: the spacing is uneven; the step to %s is %s, and the usual one is %s (uneven steps: %d of %d); to resample the data, set resample: %s",
			a.place(k), a.write(a.times[k]), a.describe(c, c.Position(a.times[k])-c.Position(a.times[k-1])), usual, len(uneven), len(samples)-1, a.usual(a.times))
		if len(uneven) > max((len(samples)-1)/10, 2) {
			return nil, nil, a.fail("%s", message)
		}
		warnings = append(warnings, message)
	}
	if len(skips) > 0 {
		k := skips[0]
		warnings = append(warnings, fmt.Sprintf("%s: the time skips from %s to %s, where the usual step is %s; the skipped samples are gaps (%d in all); "+
			"to fill them, set interpolate: true, or to close them up, time: none",
			a.place(k), a.write(a.times[k-1]), a.write(a.times[k]), usual, samples[len(samples)-1]+1-len(samples)))
	}
	return samples, warnings, nil
}

// mostSamples is the limit on the samples that so many rows may span.
func mostSamples(rows int) float64 { return 10*float64(rows) + 1000 }

// Labels returns the time of every sample, and of so many more after the last, or fewer if that is negative.
func (l *Timeline) Labels(more int) []string {
	labels := make([]string, len(l.Rows)+more)
	for k := range labels {
		labels[k] = l.axis.write(l.at(k))
	}
	return labels
}

// Dates is as Labels, but gives the times on their local clock. It is nil if the column holds no dates.
func (l *Timeline) Dates(more int) []time.Time {
	if l.axis == nil || l.axis.Kind != Dates {
		return nil
	}
	dates := make([]time.Time, len(l.Rows)+more)
	for k := range dates {
		dates[k] = l.at(k).Date()
	}
	return dates
}

// SameStep reports whether two steps, as a Timeline puts them in words, agree within 1%. A plain
// number is compared with seconds.
func SameStep(a, b string) bool { return timestep.Same(a, b) }

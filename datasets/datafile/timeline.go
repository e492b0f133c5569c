package datafile

import (
	"fmt"
	"math"
	"slices"
)

// A step may differ from a whole number of the usual ones by this share of one.
const jitter = 0.3

// A Timeline places the rows of a table on evenly spaced samples.
type Timeline struct {
	// Rows gives the row of each sample, oldest first, or -1 where the times skip one.
	Rows []int
	// Step is the spacing, in words.
	Step     string
	Warnings []string

	column Column
	scale  scale
	step   float64 // on the scale
	label  func(x float64) string
}

// A TimeError says why a column cannot serve as the times of the samples.
type TimeError struct{ Cause string }

func (e *TimeError) Error() string {
	return e.Cause + ". To take the rows as they come, set time: none"
}

// Timeline checks the order and spacing of the first rows of a column.
func (t *Table) Timeline(column, rows int) (*Timeline, error) {
	c := t.Columns[column]
	fail := func(format string, args ...any) (*Timeline, error) {
		return nil, &TimeError{Cause: fmt.Sprintf("column %q, %s", c.Name, fmt.Sprintf(format, args...))}
	}
	if c.Problem != "" {
		return fail("%s", c.Problem)
	}
	if rows > len(c.Values) || rows == 0 {
		return fail("has %d times for %d rows", len(c.Values), rows)
	}
	c.Values = c.Values[:rows]
	if row := slices.IndexFunc(c.Values, math.IsNaN); row >= 0 {
		return fail("%s: the time is missing", t.place(row))
	}
	line := &Timeline{column: c, label: labeller(c)}
	row := func(k int) int { return k }
	if c.Values[rows-1] < c.Values[0] && slices.Max(differences(c.Values)) <= 0 {
		row = func(k int) int { return rows - 1 - k }
		line.Warnings = append(line.Warnings, "the newest row comes first, so the rows are read from the bottom up")
	}
	times := make([]float64, rows)
	for k := range times {
		if times[k] = c.Values[row(k)]; k > 0 && times[k] <= times[k-1] {
			return fail("%s: the time %s does not come after %s, so the rows are out of order or repeated",
				t.place(row(k)), line.label(times[k]), line.label(times[k-1]))
		}
	}
	line.scale = scaleOf(c, times)
	positions := make([]float64, rows)
	for k, x := range times {
		positions[k] = line.scale.position(x)
	}
	steps := differences(positions)
	line.step = usualStep(steps)
	line.Step, line.Rows = line.scale.describe(line.step), []int{row(0)}
	var uneven, skips []int
	for k, step := range steps {
		count := max(math.Round(step/line.step), 1)
		if !(float64(len(line.Rows))+count <= 10*float64(rows)+1000) {
			return fail("%s: the time jumps from %s to %s, where the usual step is %s", t.place(row(k+1)), line.label(times[k]), line.label(times[k+1]), line.Step)
		}
		if math.Abs(step/line.step-count) > jitter {
			uneven = append(uneven, k+1)
		}
		if count > 1 {
			skips, line.Rows = append(skips, k+1), append(line.Rows, slices.Repeat([]int{-1}, int(count)-1)...)
		}
		line.Rows = append(line.Rows, row(k+1))
	}
	if len(uneven) > 0 {
		k := uneven[0]
		message := fmt.Sprintf("%s: the spacing is uneven; the step to %s is %s, and the usual one is %s (uneven steps: %d of %d)",
			t.place(row(k)), line.label(times[k]), line.scale.describe(steps[k-1]), line.Step, len(uneven), len(steps))
		if len(uneven) > max(len(steps)/10, 2) {
			return fail("%s; resample the data", message)
		}
		line.Warnings = append(line.Warnings, message)
	}
	if len(skips) > 0 {
		line.Warnings = append(line.Warnings, fmt.Sprintf("%s: the time skips from %s to %s, where the usual step is %s; the skipped samples are gaps (%d in all)",
			t.place(row(skips[0])), line.label(times[skips[0]-1]), line.label(times[skips[0]]), line.Step, len(line.Rows)-rows))
	}
	return line, nil
}

// usualStep is the mean of the steps that are near the median.
func usualStep(steps []float64) float64 {
	if len(steps) == 0 {
		return 1
	}
	sorted := slices.Sorted(slices.Values(steps))
	median := sorted[(len(sorted)-1)/2]
	sum, n := 0.0, 0.0
	for _, step := range sorted {
		if math.Abs(step-median) <= jitter*median {
			sum, n = sum+step-median, n+1
		}
	}
	return median + sum/n
}

// Labels returns the time of every sample, and of so many more after the last.
func (l *Timeline) Labels(more int) []string {
	labels := make([]string, len(l.Rows)+more)
	var known float64
	var since int
	for k := range labels {
		if since++; k < len(l.Rows) && l.Rows[k] >= 0 {
			known, since = l.column.Values[l.Rows[k]], 0
			labels[k] = l.label(known)
		} else {
			labels[k] = l.label(l.scale.time(l.scale.position(known) + float64(since)*l.step))
		}
	}
	return labels
}

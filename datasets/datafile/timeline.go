package datafile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"
)

const (
	day = 24 * 60 * 60
	// A step may differ from a whole number of the usual ones by this share of one.
	jitter = 0.3
)

var (
	timeName  = regexp.MustCompile(`^(time|date|datetime|timestamp|date[ _]time|zeit|datum|temps|tiempo|fecha)([ _/]?(s|ms|sec|secs|seconds|min|h|utc))?$`)
	indexName = regexp.MustCompile(`^(t|t_s|k|n|i|idx|index|step|sample|year|month|week|day|hour|seconds?|period|decimal[ _]?date)$`)
)

// findTime picks the first column of dates, or else one whose name and rising values say
// that it counts time.
func (r *reader) findTime() {
	r.Time = -1
	for i := range r.Columns {
		c := &r.Columns[i]
		if c.Kind != Numbers || c.Problem != "" || len(r.Columns) == 1 {
			continue
		}
		name := fold(trailingUnit.ReplaceAllString(c.Name, ""))
		unnamed := i == 0 && (name == "" || name == "1")
		if r.Time >= 0 || !unnamed && !timeName.MatchString(name) && !indexName.MatchString(name) {
			continue
		}
		steps := differences(slices.DeleteFunc(slices.Clone(c.Values), math.IsNaN))
		rising := len(slices.DeleteFunc(slices.Clone(steps), func(step float64) bool { return step <= 0 }))
		switch {
		case len(steps) == 0:
		case timeName.MatchString(name) && (5*rising >= 3*len(steps) || slices.Max(steps) < 0),
			rising == len(steps) && (!unnamed && c.Name != "T" || slices.Max(steps) < 1.001*slices.Min(steps)):
			r.Time = i
			readCompactDates(c)
		}
	}
	for _, kind := range []Kind{Clock, Dates} {
		if i := slices.IndexFunc(r.Columns, func(c Column) bool { return c.Kind == kind }); i >= 0 {
			r.Time = i
		}
	}
}

// readCompactDates turns a column of numbers such as 20240131 into dates.
func readCompactDates(c *Column) {
	layout := map[int]string{6: "200601", 8: "20060102", 10: "2006010215", 12: "200601021504", 14: "20060102150405"}[len(strconv.Itoa(int(c.Values[0])))]
	dates := make([]float64, len(c.Values))
	for row, x := range c.Values {
		t, err := time.Parse(layout, strconv.FormatFloat(x, 'f', -1, 64))
		if dates[row] = float64(t.Unix()); math.IsNaN(x) {
			dates[row] = x
		} else if err != nil || t.Year() < 1800 || t.Year() > 2200 {
			return
		}
	}
	c.Kind, c.Values = Dates, dates
}

func differences(x []float64) []float64 {
	steps := make([]float64, max(len(x)-1, 0))
	for i := range steps {
		steps[i] = x[i+1] - x[i]
	}
	return steps
}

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

// Timeline checks the order and spacing of the first rows of a column.
func (t *Table) Timeline(column, rows int) (*Timeline, error) {
	c := t.Columns[column]
	fail := func(format string, args ...any) (*Timeline, error) {
		return nil, fmt.Errorf("column %q, %s. To take the rows as they come, set time: none", c.Name, fmt.Sprintf(format, args...))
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

package datafile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"runexp/datasets/internal/calendar"
	"runexp/datasets/internal/cell"
)

// An axis is a column that serves as the times of the rows.
type axis struct {
	Column
	table *Table
	times []calendar.Time
	// reversed says that times run from the last row to the first.
	reversed bool
	// layout is that of a date's label.
	layout string
	// perSecond is 1 or 1000 for numbers that count Unix time. They follow the calendar, and keep their form.
	perSecond float64
}

// axis takes the first rows of a column, which must all have a time.
func (t *Table) axis(column, rows int) (*axis, error) {
	a := &axis{Column: t.Columns[column], table: t}
	if a.Problem != "" {
		return nil, a.fail("%s", a.Problem)
	}
	if rows > len(a.Values) || rows <= 0 {
		return nil, a.fail("has %d times for %d rows", len(a.Values), rows)
	}
	a.Values = a.Values[:rows]
	if row := slices.IndexFunc(a.Values, math.IsNaN); row >= 0 {
		return nil, a.fail("%s: the time is missing", t.place(row))
	}
	if a.Kind == Numbers {
		readNumbersAsDates(&a.Column)
	}
	a.perSecond = unixTime(a.Column)
	if a.perSecond > 0 {
		a.Kind, a.Values, a.offsets = Dates, slices.Clone(a.Values), make([]int32, rows)
		for row := range a.Values {
			a.Values[row] /= a.perSecond
		}
	}
	a.times = make([]calendar.Time, rows)
	for row := range a.times {
		a.times[row] = a.time(row)
		if a.Kind != Numbers && math.Abs(a.Values[row]) > 1e12 {
			return nil, a.fail("%s: the date is more than 30,000 years away", t.place(row))
		}
	}
	a.layout = a.dateLayout()
	return a, nil
}

func (a *axis) fail(format string, args ...any) error {
	return &TimeError{Cause: fmt.Sprintf("column %q, %s", a.Name, fmt.Sprintf(format, args...))}
}

// row returns the row of times[k].
func (a *axis) row(k int) int {
	if a.reversed {
		return len(a.times) - 1 - k
	}
	return k
}

func (a *axis) place(k int) string { return a.table.place(a.row(k)) }

// orient puts the oldest time first, and finds the changes of a clock whose zone is not given.
func (a *axis) orient() (warnings []string) {
	steps := differences(a.Values)
	rises := len(slices.DeleteFunc(steps, func(step float64) bool { return step <= 0 }))
	// Local times that fall also rise once a year, where the clocks went back.
	if a.Values[len(a.Values)-1] < a.Values[0] && 20*rises < len(a.Values) {
		a.reversed = true
		slices.Reverse(a.times)
		warnings = append(warnings, "the newest row comes first, so the rows are read from the bottom up")
	}
	if a.Kind != Dates || a.offsets != nil {
		return warnings
	}
	if changes := calendar.FindClockChanges(a.times); len(changes) > 0 {
		k := changes[0]
		warnings = append(warnings, fmt.Sprintf("%s: the step from %s to %s is taken for a change of the clocks (%d in all), and so as the usual one; "+
			"if it is not, write the times with their offset from UTC", a.place(k), a.write(a.times[k-1]), a.write(a.times[k]), len(changes)))
	}
	return warnings
}

func (a *axis) fit() calendar.Calendar {
	if a.Kind == Dates {
		return calendar.Fit(a.times)
	}
	return calendar.Even(a.times)
}

func (a *axis) seasons(c calendar.Calendar) []float64 {
	if a.Kind != Dates || len(a.times) < 2 {
		return nil
	}
	return c.Seasons()
}

// describe puts a distance between positions in words.
func (a *axis) describe(c calendar.Calendar, distance float64) string {
	switch step, _ := calendar.ParseStep(c.Describe(distance)); {
	case a.perSecond > 0 && (step.Unit == calendar.Seconds || step.Unit == calendar.Days):
		return calendar.Step{Count: step.Length() * a.perSecond}.String()
	case a.Kind != Numbers:
		return c.Describe(distance)
	case a.duration != 0 && a.duration != 1:
		return fmt.Sprintf("%.6g %s", distance, unitNames[a.duration])
	}
	return calendar.Step{Count: distance}.String()
}

// usual returns a round step near the median one of rising times.
func (a *axis) usual(times []calendar.Time) calendar.Step {
	step := calendar.Usual(times, a.Kind == Dates)
	if a.Kind == Clock {
		step.Unit = calendar.Seconds
	}
	return step
}

// unitLength returns the seconds that one of the column's numbers stands for, or 0 if it does not say.
func (a *axis) unitLength() float64 {
	words := strings.FieldsFunc(a.Name, func(r rune) bool { return strings.ContainsRune(" _/()[]", r) })
	if len(words) == 0 {
		words = []string{""}
	}
	return cmp.Or(a.duration, cell.UnitLength(a.Unit), cell.UnitLength(words[len(words)-1]))
}

// time returns a row's time. That of a plain number is the number.
func (c Column) time(row int) calendar.Time {
	t := calendar.Time{Unix: c.Values[row]}
	if c.offsets != nil {
		t.Offset = float64(c.offsets[row])
	}
	return t
}

// dateLayout is that of ISO 8601, with no more detail than the column has.
func (c Column) dateLayout() string {
	switch {
	case c.Kind == Clock:
		return "15:04:05.999999"
	case slices.ContainsFunc(c.offsets, func(offset int32) bool { return offset != 0 }):
		return zonedLayout
	case slices.ContainsFunc(c.Values, func(x float64) bool { return math.Mod(x, day) != 0 }):
		return localLayout
	}
	return dayLayout
}

const (
	dayLayout   = "2006-01-02"
	localLayout = "2006-01-02T15:04:05.999999"
	zonedLayout = "2006-01-02T15:04:05.999999Z07:00"
)

// write returns the label of a time.
func (a *axis) write(t calendar.Time) string {
	switch {
	case a.Kind == Numbers, a.perSecond == 1:
		return writeNumber(t.Unix)
	case a.perSecond > 0:
		return writeNumber(math.Round(t.Unix*1e5) / 100)
	}
	return t.Date().Format(a.layout)
}

// clockChange returns the first time after the last change of the clocks, if the samples of a day do not follow them.
func (a *axis) clockChange(c calendar.Calendar) string {
	for k := len(a.times) - 1; k > 0 && a.Kind == Dates && c.ElapsesInDay(); k-- {
		if a.times[k].Offset != a.times[k-1].Offset {
			return a.write(a.times[k])
		}
	}
	return ""
}

// computed tidies a time that is not in the file.
func (a *axis) computed(t calendar.Time, c calendar.Calendar) calendar.Time {
	if a.Kind == Numbers {
		t.Unix = cell.Tidy(t.Unix, c.Step)
	}
	if a.zone != nil {
		t = c.Rezone(t, offsetIn(a.zone, t.Unix))
	}
	return t
}

func writeNumber(x float64) string {
	// The same text, sooner: whole numbers name the series of a stacked file.
	if x != 0 && math.Abs(x) < 1e15 && x == math.Trunc(x) {
		return strconv.FormatInt(int64(x), 10)
	}
	if math.Abs(x) < 1e21 && math.Abs(x) >= 1e-6 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

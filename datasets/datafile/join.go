package datafile

import (
	"math"
	"regexp"
	"slices"

	"runexp/datasets/internal/calendar"
)

var (
	hourName   = regexp.MustCompile(`^(hour|hr|hh|stunde|heure|hora)([ _]?(ending|beginning|of[ _]?day))?$`)
	minuteName = regexp.MustCompile(`^(minute|minuto|mn)$`)
)

// joinDateAndClock adds a column of times of day to the dates just before it. If the dates repeat, it
// also adds one that stands elsewhere and is named as the time, or columns of hours and minutes.
func (t *Table) joinDateAndClock() {
	for i, c := range t.Columns {
		if c.Kind == Numbers && timeName.MatchString(fold(c.Name)) {
			readNumbersAsDates(&c)
		}
		if c.Kind != Dates || slices.ContainsFunc(c.Values, func(x float64) bool { return math.Abs(math.Mod(x, day)) > 0 }) {
			continue
		}
		for _, part := range t.timeOfDay(c, i) {
			for row, x := range part.values {
				c.Values[row] += x * part.seconds
			}
			t.Columns[i] = c
		}
	}
	for _, c := range t.Columns {
		passed := 0.0 // the midnights so far
		for row := 1; row < len(c.Values) && c.Kind == Clock; row++ {
			if c.Values[row]+passed < c.Values[row-1]-day/2 {
				passed += day
			}
			c.Values[row] += passed
		}
	}
}

// A clockPart counts units of so many seconds.
type clockPart struct {
	values  []float64
	seconds float64
}

// timeOfDay returns what is to be added to the dates in a column.
func (t *Table) timeOfDay(date Column, column int) []clockPart {
	find := func(among []Column, matches func(Column) bool) []float64 {
		if i := slices.IndexFunc(among, func(c Column) bool { return len(c.Values) == len(date.Values) && matches(c) }); i >= 0 {
			return among[i].Values
		}
		return nil
	}
	upTo := func(name *regexp.Regexp, limit float64) func(Column) bool {
		return func(c Column) bool {
			_, _, least, most := c.Summary()
			return c.Kind == Numbers && name.MatchString(fold(c.Name)) && least >= 0 && most <= limit
		}
	}
	others := slices.Concat(t.Columns[column+1:], t.Columns[:column])
	if clock := find(t.Columns[column+1:min(column+2, len(t.Columns))], func(c Column) bool { return c.Kind == Clock }); clock != nil {
		return []clockPart{{clock, 1}}
	}
	if !slices.Contains(differences(date.Values), 0) {
		return nil
	}
	if clock := find(others, func(c Column) bool {
		return c.Kind == Clock && (timeName.MatchString(fold(c.Name)) || hourName.MatchString(fold(c.Name)))
	}); clock != nil {
		return []clockPart{{clock, 1}}
	}
	if hours := find(others, upTo(hourName, 24)); hours != nil {
		return []clockPart{{hours, calendar.Hour}, {find(others, upTo(minuteName, 59)), 60}}
	}
	return nil
}

package datafile

import (
	"fmt"
	"math"
	"slices"
	"time"

	"runexp/datasets/internal/calendar"
	"runexp/datasets/internal/cell"
)

// hopeless is the number of cells that are not times, after which a column is not tried for them.
const hopeless = 50

// lastYear is the latest that a year of two digits can mean. It is fixed, so that a file
// always reads the same.
const lastYear = 2035

var orderNames = []string{cell.DayFirst: "day-first", cell.MonthFirst: "month-first", cell.YearFirst: "year-first"}

var unitNames = map[float64]string{1e-9: "ns", 1e-6: "µs", 1e-3: "ms", 1: "s", 60: "min", 3600: "h", day: "d"}

// A timeReading is a column of text, read as times in one way.
type timeReading struct {
	reading
	kind    Kind
	offsets []int32
	// unit is the length in seconds of what durations count.
	unit               float64
	ordered, shortYear bool
}

// readEach calls parse for the cells that are no gaps, until that is hopeless.
func (t *timeReading) readEach(texts []string, parse func(row int) (float64, bool)) {
	t.values = slices.Repeat([]float64{math.NaN()}, len(texts))
	failures := 0
	for row := 0; row < len(texts) && failures <= hopeless; row++ {
		if cell.IsGap(texts[row]) {
			continue
		}
		if x, ok := parse(row); ok {
			t.values[row], t.read = x, t.read+1
			continue
		}
		failures++
		if failures == 1 {
			t.failed = sample{texts[row], row}
		}
	}
}

func readDates(texts []string, order cell.Order) *timeReading {
	t, parser := &timeReading{kind: Dates}, cell.Parser{Order: order}
	var leaps []int
	t.readEach(texts, func(row int) (float64, bool) {
		found, ok := parser.Time(texts[row])
		if ok && t.read == 0 && !found.Dated {
			t.kind = Clock
		}
		if !ok || found.Dated != (t.kind == Dates) {
			return 0, false
		}
		t.ordered, t.shortYear = t.ordered || found.Ordered, t.shortYear || found.ShortYear
		if found.Leap {
			leaps = append(leaps, row)
		}
		if !found.Zoned || !found.Dated {
			return found.Wall, true
		}
		if t.offsets == nil {
			t.offsets = make([]int32, len(texts))
		}
		t.offsets[row] = int32(found.Offset)
		return found.Wall - float64(found.Offset), true
	})
	squeezeLeaps(t.values, leaps)
	return t
}

// squeezeLeaps spreads the rows of a leap second between their neighbours, where the next second has rows too.
func squeezeLeaps(times []float64, leaps []int) {
	for len(leaps) > 0 {
		n := 1
		for n < len(leaps) && leaps[n] == leaps[0]+n {
			n++
		}
		before, after := leaps[0]-1, leaps[0]+n
		if before >= 0 && after < len(times) && times[before] < times[after] && times[after] <= times[after-1] {
			for k := 1; k <= n; k++ {
				times[before+k] = times[before] + (times[after]-times[before])*float64(k)/float64(n+1)
			}
		}
		leaps = leaps[n:]
	}
}

// readDurations keeps the unit that they are all written in, and otherwise counts seconds.
func readDurations(texts []string) *timeReading {
	t, units := &timeReading{kind: Numbers}, make([]float64, len(texts))
	t.readEach(texts, func(row int) (float64, bool) {
		count, unit, ok := cell.Duration(texts[row])
		if ok && t.read == 0 {
			t.unit = unit
		} else if ok && unit != t.unit {
			t.unit = 1
		}
		units[row] = unit
		return count, ok
	})
	for row, unit := range units {
		if unit != t.unit {
			t.values[row] = cell.Tidy(t.values[row]*unit, 0)
		}
	}
	return t
}

// readTimes returns the reading that takes the most cells, and its warnings.
func (r *reader) readTimes(texts []string) (best *timeReading, warnings []string) {
	given := cell.Order(slices.Index(orderNames, r.Dates))
	best = readDates(texts, max(given, cell.DayFirst))
	if best.failed.text != "" || best.ordered {
		other := readDates(texts, cell.MonthFirst)
		if other.kind == Clock && other.read > best.read {
			best = other
		} else if other.kind == Dates && given < 0 {
			best, warnings = chooseOrder(texts, best, other)
		}
	}
	if best.failed.text != "" {
		if durations := readDurations(texts); durations.read > best.read {
			return durations, nil
		}
	}
	if best.shortYear && settleCenturies(best.values) {
		_, _, least, most := Column{Values: best.values}.Summary()
		warnings = append(warnings, fmt.Sprintf("its years have two digits, and are read as %d to %d; if the century is wrong, write them in full", yearOf(least), yearOf(most)))
	}
	return best, warnings
}

// chooseOrder prefers, where several orders can read every cell, the one whose steps are most alike.
func chooseOrder(texts []string, dayFirst, monthFirst *timeReading) (*timeReading, []string) {
	readings := []*timeReading{dayFirst, monthFirst, readDates(texts, cell.YearFirst)}
	var odd [3]int
	var step [3]float64
	for i, t := range readings {
		odd[i], step[i] = oddSteps(t)
	}
	order, rival := cell.DayFirst, cell.MonthFirst
	if monthFirst.read > dayFirst.read || monthFirst.read == dayFirst.read && odd[cell.MonthFirst] < odd[cell.DayFirst] {
		order, rival = rival, order
	}
	same := func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }
	ambiguous := monthFirst.read == dayFirst.read && !slices.EqualFunc(dayFirst.values, monthFirst.values, same)
	if t := readings[cell.YearFirst]; t.ordered && t.read >= readings[order].read && 3*odd[cell.YearFirst] < t.read {
		switch {
		case t.read > readings[order].read:
			return t, nil
		case odd[cell.YearFirst] < odd[order] && step[cell.YearFirst] < step[order]:
			order, rival, ambiguous = cell.YearFirst, order, true
		case step[cell.YearFirst] < step[order] && !ambiguous:
			rival, ambiguous = cell.YearFirst, true
		}
	}
	if !ambiguous {
		return readings[order], nil
	}
	return readings[order], []string{fmt.Sprintf("its dates are ambiguous, and are read %s; if that is wrong, set dates: %s", orderNames[order], orderNames[rival])}
}

// oddSteps counts the steps from one date to another that are unlike the median, which it also
// returns, as a length. A step of a few days is no surprise among days, since a week has closed ones.
func oddSteps(t *timeReading) (odd int, usual float64) {
	days := slices.DeleteFunc(slices.Clone(t.values), math.IsNaN)
	for k, x := range days {
		days[k] = math.Floor(x / day)
	}
	steps := differences(slices.Compact(days))
	if len(steps) == 0 {
		return 0, 0
	}
	usual = slices.Sorted(slices.Values(steps))[(len(steps)-1)/2]
	for _, step := range steps {
		if ratio := step / usual; (ratio < 0.8 || ratio > 1.25) && (ratio < 0 || math.Abs(step) > 4) {
			odd++
		}
	}
	return odd, math.Abs(usual)
}

func yearOf(seconds float64) int { return time.Unix(int64(seconds), 0).UTC().Year() }

// settleCenturies moves dates whose years have two digits, so that they keep their order
// and end by lastYear. If no centuries put them in order, each is taken by itself. It reports
// whether any has moved.
func settleCenturies(dates []float64) (moved bool) {
	var rows, years []int
	for row, x := range dates {
		if !math.IsNaN(x) {
			rows, years = append(rows, row), append(years, yearOf(x))
		}
	}
	for k := 1; k < len(years); k++ {
		years[k] -= 100 * int(math.Round(float64(years[k]-years[k-1])/100))
	}
	centuriesOver := func(year int) int { return int(math.Ceil(float64(year-lastYear) / 100)) }
	inOrder := slices.IsSorted(years) || slices.IsSortedFunc(years, func(a, b int) int { return b - a })
	newest := max(years[0], years[len(years)-1])
	for k, row := range rows {
		if !inOrder {
			newest = years[k]
		}
		t := calendar.Time{Unix: dates[row]}.Date()
		if shift := years[k] - 100*centuriesOver(newest) - t.Year(); shift != 0 {
			dates[row] += float64(t.AddDate(shift, 0, 0).Unix() - t.Unix())
			moved = true
		}
	}
	return moved
}

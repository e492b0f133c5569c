package datafile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"
)

// A scale is a measure of time on which the samples are evenly spaced.
type scale struct {
	position, time func(float64) float64
	describe       func(step float64) string
}

func (c Column) instant(x float64) time.Time {
	seconds := math.Floor(x)
	return time.Unix(int64(seconds), 1000*int64(math.Round((x-seconds)*1e6))).In(time.FixedZone("", c.zone))
}

func counted(unit string) func(float64) string {
	return func(n float64) string {
		if n == 1 {
			return "1 " + unit
		}
		return fmt.Sprintf("%.6g %ss", n, unit)
	}
}

// scaleOf counts months or working days where rising dates call for it.
func scaleOf(c Column, times []float64) scale {
	same := func(x float64) float64 { return x }
	if c.Kind == Numbers {
		// Twelve digits hide the rounding in a sum of steps.
		tidy := func(x float64) float64 {
			if x != math.Trunc(x) && math.Abs(x) < 1e9 {
				x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 12, 64), 64)
			}
			return x
		}
		return scale{same, tidy, func(step float64) string { return fmt.Sprintf("%.6g", step) }}
	}
	steps := differences(times)
	if len(steps) > 0 && c.Kind == Dates {
		least, most := slices.Min(steps), slices.Max(steps)
		weekend := func(x float64) bool { return c.instant(x).Weekday()%6 == 0 }
		switch {
		case least >= 27*day && (least != most || c.instant(times[0]).Day() == c.instant(times[len(times)-1]).Day()) &&
			!slices.ContainsFunc(times, func(x float64) bool { return !c.sameDayOfMonth(x, times[0]) }):
			return c.months(times)
		case least >= day-3600 && least < 2*day && most > 2*day && !slices.ContainsFunc(times, weekend):
			return c.workingDays(times[0])
		}
	}
	return scale{same, same, func(step float64) string {
		if math.Mod(step, day) == 0 || step > 1000*day {
			return counted("day")(step / day)
		}
		return time.Duration(math.Round(step*1e6) * 1e3).String()
	}}
}

// sameDayOfMonth allows for months of unequal length, and for the first working day.
func (c Column) sameDayOfMonth(x, y float64) bool {
	return math.Abs(float64(c.instant(x).Day()-c.instant(y).Day())) <= 5
}

func (c Column) months(times []float64) scale {
	last := c.instant(times[len(times)-1])
	date := last.Day()
	if !slices.ContainsFunc(times, func(x float64) bool { return c.instant(x+day).Day() != 1 }) {
		date = 31
	}
	return scale{
		position: func(x float64) float64 { t := c.instant(x); return float64(12*t.Year() + int(t.Month()) - 1) },
		time: func(months float64) float64 {
			end := time.Date(0, time.Month(math.Round(months)+2), 0, last.Hour(), last.Minute(), last.Second(), 0, last.Location())
			return float64(end.AddDate(0, 0, min(date-end.Day(), 0)).Unix())
		},
		describe: counted("month"),
	}
}

// workingDays counts from the Monday of the week of first.
func (c Column) workingDays(first float64) scale {
	monday := first - day*float64(c.instant(first).Weekday()-time.Monday)
	return scale{
		position: func(x float64) float64 { days := math.Round((x - monday) / day); return days - 2*math.Floor(days/7) },
		time:     func(n float64) float64 { return monday + day*(n+2*math.Floor(n/5)) },
		describe: counted("working day"),
	}
}

// labeller writes dates as in ISO 8601, with no more detail than the column has.
func labeller(c Column) func(float64) string {
	if c.Kind == Numbers {
		return func(x float64) string {
			if math.Abs(x) < 1e21 && math.Abs(x) >= 1e-6 {
				return strconv.FormatFloat(x, 'f', -1, 64)
			}
			return strconv.FormatFloat(x, 'g', -1, 64)
		}
	}
	layout := "2006-01-02"
	switch {
	case c.Kind == Clock:
		layout = "15:04:05.999999"
	case c.zone != 0:
		layout = "2006-01-02T15:04:05.999999Z07:00"
	case slices.ContainsFunc(c.Values, func(x float64) bool { return math.Mod(x, day) != 0 }):
		layout = "2006-01-02T15:04:05.999999"
	}
	return func(x float64) string { return c.instant(x).Format(layout) }
}

package calendar

import (
	"math"
	"slices"
)

// A Grid is even samples that are laid over times of any spacing.
type Grid struct {
	Calendar
	// Origin is the time of sample 0.
	Origin Time
}

// Lay returns the grid of a step over sorted times. Its samples fall on round times, such as
// whole hours, Mondays or the first of a month, unless most of the times keep to the first
// one's phase. Days and months must be counted in whole numbers.
func Lay(step Step, times []Time) Grid {
	first := times[0]
	round, own := lay(step, first, true), lay(step, first, false)
	hits := func(g Grid) (n int) {
		for _, t := range times {
			if at := g.Place(t); at == math.Floor(at) {
				n++
			}
		}
		return n
	}
	if n := hits(own); n > max(hits(round), 1) && 2*n > len(times) {
		return own
	}
	return round
}

func lay(step Step, first Time, round bool) Grid {
	c := Calendar{Step: step.Count, offset: first.Offset}
	clock, day := 0.0, 1
	if !round {
		clock, day = mod(first.Wall(), Day), dayOfMonth(first.Wall())
	}
	switch step.Unit {
	case Days:
		c.ticks = daily(clock, everyDay)
	case WorkingDays:
		c.ticks = daily(clock, workingWeek)
	case Months:
		c.ticks = everyMonth(clock, onDay(day))
	case Plain, Seconds:
	}
	c.local = c.at != nil
	start := c.position(first.Wall())
	if round {
		start = c.Step * math.Floor(snap(start/c.Step, 1e-9))
	}
	if c.at != nil {
		start = c.at(int(math.Floor(start)))
	}
	return Grid{c, Time{start - first.Offset, first.Offset}}
}

// snap makes x whole if it is so within a tolerance.
func snap(x, tolerance float64) float64 {
	if whole := math.Round(x); math.Abs(x-whole) <= tolerance {
		return whole
	}
	return x
}

// Place returns where a time falls, in samples. It is whole but for rounding only on a sample.
func (g Grid) Place(t Time) float64 {
	position := g.position(g.wall(t))
	rounding := 0x1p-50 * math.Abs(position) / g.Step
	return max(snap((position-g.Position(g.Origin))/g.Step, min(1e-6+rounding, 0.01)), 0)
}

// roundSteps are the steps that a clock is usually read at, from a second up.
var roundSteps = []float64{1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1200, 1800, Hour, 2 * Hour, 3 * Hour, 4 * Hour, 6 * Hour, 8 * Hour, 12 * Hour, Day}

// Usual returns a round step near the median one of rising times.
func Usual(times []Time, dates bool) Step {
	middle := median(differences(Calendar{}.walls(times)))
	scale := math.Pow(10, 1-math.Floor(math.Log10(middle)))
	twoDigits := math.Round(middle*scale) / scale
	if !dates {
		return Step{twoDigits, Plain}
	}
	if c := Fit(times); c.at != nil && c.tick.Count == 1 && (c.tick.Unit == Months || c.tick.Unit == WorkingDays && c.closed == "") {
		return Step{c.Step, c.tick.Unit}
	}
	if middle < 1 {
		return Step{twoDigits, Seconds}
	}
	distance := func(step float64) float64 { return math.Abs(math.Log(step / middle)) }
	nearest := slices.MinFunc(roundSteps, func(a, b float64) int { return int(math.Copysign(1, distance(a)-distance(b))) })
	if nearest == Day {
		return Step{max(math.Round(middle/Day), 1), Days}
	}
	return Step{nearest, Seconds}
}

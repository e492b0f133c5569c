package calendar

import (
	"math"
	"slices"
)

// Even returns the calendar of rising times that are plain numbers.
func Even(times []Time) Calendar {
	return Calendar{Step: usualStep(differences(Calendar{}.walls(times)))}
}

// Fit returns the calendar on which rising dates are most even. Where their offset changes,
// a day or more follows the wall clock, and a shorter step does if it is more even there.
func Fit(times []Time) Calendar {
	fixed := Calendar{offset: times[len(times)-1].Offset}
	if len(times) == 1 {
		fixed.Step = Day
		return fixed
	}
	elapsed := fixed.fit(times)
	if !slices.ContainsFunc(times, func(t Time) bool { return t.Offset != fixed.offset }) {
		elapsed.local = elapsed.at != nil
		return elapsed.Calendar
	}
	local := Calendar{local: true}.fit(times)
	if local.odd < elapsed.odd || local.odd == elapsed.odd && local.at != nil && local.tick.Unit != Seconds {
		return local.Calendar
	}
	return elapsed.Calendar
}

// A trial is a calendar, and what it leaves unexplained.
type trial struct {
	Calendar
	// odd counts the steps that are not the usual one, and skipped the samples that have no time.
	odd, skipped float64
}

func (c Calendar) walls(times []Time) []float64 {
	walls := make([]float64, len(times))
	for k, t := range times {
		walls[k] = c.wall(t)
	}
	return walls
}

// try measures the times on some ticks. Two times on one tick rule them out.
func (c Calendar) try(t ticks, times []Time) trial {
	c.ticks = t
	positions := make([]float64, len(times))
	for k, time := range times {
		positions[k] = c.Position(time)
	}
	steps := differences(positions)
	if len(steps) > 0 && slices.Min(steps) <= 0 {
		c.Step = 1
		return trial{c, math.Inf(1), math.Inf(1)}
	}
	c.Step = median(steps)
	if t.at == nil {
		c.Step = clockStep(steps)
	}
	result := trial{Calendar: c}
	for _, step := range steps {
		if math.Abs(step/c.Step-1) > 0.01 {
			result.odd++
		}
		result.skipped += max(math.Round(step/c.Step)-1, 0)
	}
	return result
}

// fit goes from the longest ticks to the shortest, and takes closed days or hours only
// where they explain skips.
func (c Calendar) fit(times []Time) trial {
	best := c.try(ticks{}, times)
	if math.IsInf(best.odd, 1) {
		return best
	}
	walls := c.walls(times)
	// Where clocks go forward at midnight, that day alone starts late.
	last := len(times) - 1
	if c.local && times[last].Offset > times[last-1].Offset && mod(walls[last], Day) == Hour {
		last--
	}
	clock := mod(walls[last], Day)
	if t, ok := monthly(walls, clock); ok {
		months := c.try(t, times)
		if !math.IsInf(months.odd, 1) {
			return months
		}
	}
	if isDaily(walls, clock) {
		days := c.try(daily(clock, everyDay), times)
		open := c.try(daily(clock, openDays(walls, clock-Day/2)), times)
		if open.whole() && open.odd <= days.odd && open.odd+open.skipped < days.odd+days.skipped {
			return open
		}
		if !math.IsInf(days.odd, 1) {
			return days
		}
	}
	if best.odd == 0 {
		return best
	}
	for _, t := range openingHours(walls, best.Step) {
		open := c.try(t, times)
		if open.whole() && open.odd <= best.odd && (2*open.odd < best.odd || 2*open.skipped < best.skipped) && 2*open.odd < float64(len(times)) {
			best = open
		}
	}
	return best
}

// whole reports whether the samples take every tick, or else are perfectly even.
func (t trial) whole() bool { return t.Step == 1 || t.odd == 0 }

func differences(x []float64) []float64 {
	steps := make([]float64, max(len(x)-1, 0))
	for i := range steps {
		steps[i] = x[i+1] - x[i]
	}
	return steps
}

// median is the lower one, and 1 if there are no steps.
func median(steps []float64) float64 {
	if len(steps) == 0 {
		return 1
	}
	return slices.Sorted(slices.Values(steps))[(len(steps)-1)/2]
}

// usualStep is the mean of the steps that are near the median.
func usualStep(steps []float64) float64 {
	middle := median(steps)
	sum, n := 0.0, 0.0
	for _, step := range steps {
		if math.Abs(step-middle) <= Jitter*middle {
			sum, n = sum+step-middle, n+1
		}
	}
	return middle + sum/max(n, 1)
}

// clockStep is the usual step, or the whole number of minutes that most steps are.
func clockStep(steps []float64) float64 {
	middle, exact := median(steps), 0
	for _, step := range steps {
		if step == middle {
			exact++
		}
	}
	if math.Mod(middle, 60) == 0 && 3*exact > 2*len(steps) {
		return middle
	}
	return usualStep(steps)
}

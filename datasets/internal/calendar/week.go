package calendar

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"
)

// monday is 5 January 1970, where weeks are counted from.
const monday = 4 * Day

// A weekdays says which days have samples, Monday first.
type weekdays [7]bool

var (
	everyDay    = weekdays{true, true, true, true, true, true, true}
	workingWeek = weekdays{true, true, true, true, true}
)

func weekday(wall float64) int { return int(mod(wall-monday, week)/Day) % 7 }

// closed names the other days.
func (open weekdays) closed() []string {
	var names []string
	for d, isOpen := range open {
		if !isOpen {
			names = append(names, time.Weekday((d+1)%7).String()+"s")
		}
	}
	return names
}

// weekly ticks at the same rising times after the start of each Monday.
func weekly(slots []float64, tick Step) ticks {
	at := func(n int) float64 {
		weeks := math.Floor(float64(n) / float64(len(slots)))
		return monday + weeks*week + slots[n-int(weeks)*len(slots)]
	}
	return ticks{at: at, cycle: week, perCycle: len(slots), tick: tick}
}

// daily ticks at one time of day.
func daily(clock float64, open weekdays) ticks {
	var slots []float64
	for d, isOpen := range open {
		if isOpen {
			slots = append(slots, float64(d)*Day+clock)
		}
	}
	if open == everyDay {
		return weekly(slots, Step{1, Days})
	}
	t := weekly(slots, Step{1, WorkingDays})
	if open != workingWeek {
		t.closed = strings.Join(open.closed(), ", ")
	}
	return t
}

// isDaily reports whether the times are days apart, and near one time of day. A constant
// step such as 25 hours is taken at its word.
func isDaily(walls []float64, clock float64) bool {
	steps := differences(walls)
	if slices.Min(steps) < (1-2*Jitter)*Day || len(steps) > 1 && slices.Min(steps) == slices.Max(steps) && math.Mod(steps[0], Day) != 0 {
		return false
	}
	return !slices.ContainsFunc(walls, func(wall float64) bool { return math.Abs(math.Remainder(wall-clock, Day)) > Jitter*Day })
}

// openDays takes a weekday for closed if it never occurs, though the times pass it twice. A
// weekend that never occurs needs no such proof. Each day starts so long after midnight.
func openDays(walls []float64, start float64) (open weekdays) {
	for _, wall := range walls {
		open[weekday(wall-start)] = true
	}
	var passed [7]int
	for n := 0.0; n < 14 && n*Day <= walls[len(walls)-1]-walls[0]; n++ {
		passed[weekday(walls[0]-start+n*Day)]++
	}
	noWeekend := !open[5] && !open[6]
	for d := range open {
		open[d] = open[d] || passed[d] < 2 && (d < 5 || !noWeekend)
	}
	return open
}

// openingHours returns ticks at the times of day that occur: first the same on every open
// day, and then each weekday's own. It needs three days, so that every night is passed twice.
func openingHours(walls []float64, step float64) []ticks {
	grains := []float64{1e-3}
	if step > 9*60 {
		grains = append(grains, 5*60) // a logger may be some seconds late
	}
	for _, grain := range grains {
		rounded := make([]float64, len(walls))
		var seen [7]map[float64]bool
		var dates [7]int
		all, days := map[float64]bool{}, 0
		for k, wall := range walls {
			rounded[k] = math.Round(wall/grain) * grain
			d, clock := weekday(rounded[k]), math.Round(mod(rounded[k], Day)*1e3)/1e3
			if k == 0 || math.Floor(rounded[k]/Day) != math.Floor(rounded[k-1]/Day) {
				dates[d], days = dates[d]+1, days+1
			}
			if seen[d] == nil {
				seen[d] = map[float64]bool{}
			}
			seen[d][clock], all[clock] = true, true
			if 2*len(all) > len(walls) {
				break
			}
		}
		if days < 3 || len(all) < 2 || 2*len(all) > len(walls) {
			continue
		}
		open, clocks := openDays(rounded, 0), slices.Sorted(maps.Keys(all))
		first, last := weekday(rounded[0]), weekday(rounded[len(rounded)-1])
		dates[first], dates[last] = dates[first]-1, dates[last]-1 // those may be parts of days
		alike := func(int, float64) bool { return true }
		own := func(d int, clock float64) bool { return dates[d] < 2 || seen[d][clock] }
		return []ticks{hourly(open, clocks, alike), hourly(open, clocks, own)}
	}
	return nil
}

// hourly ticks at those of the rising clocks that each open day has.
func hourly(open weekdays, clocks []float64, has func(d int, clock float64) bool) ticks {
	var slots []float64
	for d, isOpen := range open {
		for _, clock := range clocks {
			if isOpen && has(d, clock) {
				slots = append(slots, float64(d)*Day+clock)
			}
		}
	}
	t := weekly(slots, Step{median(differences(clocks)), Seconds})
	closed := open.closed()
	days := len(open) - len(closed)
	if len(slots) == days*len(clocks) {
		t.perDay = len(clocks)
	}
	if float64(len(slots))*t.tick.Count < float64(days)*Day-1 {
		closed = append(closed, "hours that never occur")
	}
	t.closed = strings.Join(closed, ", ")
	return t
}

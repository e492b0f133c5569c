package calendar

import (
	"maps"
	"math"
	"slices"
	"time"
)

// A rule picks a day of a month, given the month's length and the weekday of its first day,
// from 0 for Monday.
type rule func(length, first int) int

// onDay picks a day by its number, or the last of a month that is too short.
func onDay(day int) rule { return func(length, _ int) int { return min(day, length) } }

// working moves a day off a weekend: forward, or back if that would leave the month.
func working(r rule) rule {
	return func(length, first int) int {
		day := r(length, first)
		weekday := (first + day - 1) % 7
		switch {
		case weekday < 5:
			return day
		case day+7-weekday <= length:
			return day + 7 - weekday
		}
		return day + 4 - weekday
	}
}

// onWeekday picks a weekday of the month's week n, from 0, or of its last week if it has fewer.
func onWeekday(weekday, n int) rule {
	return func(length, first int) int {
		day := 1 + (weekday-first+7)%7 + 7*n
		if day > length {
			return day - 7
		}
		return day
	}
}

// everyMonth ticks on the days that the rules pick, in their order, from January 1970.
func everyMonth(clock float64, rules ...rule) ticks {
	at := func(n int) float64 {
		month := int(math.Floor(float64(n) / float64(len(rules))))
		first := float64(time.Date(1970, time.Month(month+1), 1, 0, 0, 0, 0, time.UTC).Unix())
		length := time.Date(1970, time.Month(month+2), 0, 0, 0, 0, 0, time.UTC).Day()
		return first + float64(rules[n-month*len(rules)](length, weekday(first))-1)*Day + clock
	}
	return ticks{at: at, cycle: year / 12, perCycle: len(rules), tick: Step{1 / float64(len(rules)), Months}}
}

// dayOfMonth is 31 for the last day of any month.
func dayOfMonth(wall float64) int {
	if date(wall+Day).Day() == 1 {
		return 31
	}
	return date(wall).Day()
}

// monthly returns the ticks of times that keep to a day of the month, or to a few.
func monthly(walls []float64, clock float64) (ticks, bool) {
	steps := differences(walls)
	least := slices.Min(steps)
	if least < 7*Day {
		return ticks{}, false
	}
	// Steps of 28 or 30 days stay near one day of the month for a while, and are not months.
	constant := !slices.ContainsFunc(steps, func(step float64) bool { return math.Mod(step, least) != 0 })
	days, latest := map[int]bool{}, 0
	for _, wall := range walls {
		days[dayOfMonth(wall)], latest = true, max(latest, date(wall).Day())
	}
	if least < 24*Day {
		var rules []rule
		for _, day := range slices.Sorted(maps.Keys(days)) {
			rules = append(rules, onDay(day))
		}
		return everyMonth(clock, rules...), !constant && len(days) <= 3 && 2*len(days) <= len(walls)
	}
	last := walls[len(walls)-1]
	day := date(last).Day()
	rules := []rule{onDay(31), onDay(day), onDay(latest)}
	if !constant {
		rules = append(rules, working(onDay(1)), working(onDay(31)), working(onDay(slices.Min(slices.Collect(maps.Keys(days))))),
			onWeekday(weekday(last), (day-1)/7), onWeekday(weekday(last), 4))
	}
	var best ticks
	most := 0
	for _, r := range rules {
		t, hits, farthest := everyMonth(clock, r), 0, 0.0
		for _, wall := range walls {
			miss := math.Abs(wall - t.at(int(math.Round(t.position(wall)))))
			if miss < Day/2 {
				hits++
			}
			farthest = max(farthest, miss)
		}
		if hits > most && farthest < 6*Day && (!constant || hits == len(walls)) {
			best, most = t, hits
		}
	}
	return best, most > 0
}

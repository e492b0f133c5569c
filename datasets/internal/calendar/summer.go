package calendar

import (
	"slices"
	"time"
)

// FindClockChanges gives offsets to times that were written with none, if they are at most
// an hour apart, and skip or repeat just the hour that summer time does: early on a Sunday
// in spring or autumn. It returns the index of the first time after each change.
func FindClockChanges(times []Time) (changes []int) {
	walls := Calendar{}.walls(times)
	step := median(differences(walls))
	if step <= 0 || step > Hour || len(times) < 4 {
		return nil
	}
	offset := 0.0
	for k := 1; k < len(times); k++ {
		shift := walls[k] - walls[k-1] - step
		if (shift == Hour || shift == -Hour) && changesClocks(walls[k-1]+step, step, shift) && (len(changes) == 0 || walls[k]-walls[changes[len(changes)-1]] > 90*Day) {
			offset, changes = offset+shift, append(changes, k)
		}
		times[k] = Time{walls[k] - offset, offset}
	}
	return changes
}

// changesClocks reports whether Europe, North America, Australia or New Zealand shift their
// clocks in the step before a time is due, or did so in the last decades.
func changesClocks(due, step, shift float64) bool {
	d := date(due)
	if d.Weekday() != time.Sunday || d.Hour() < 1 || d.Hour() > 4 || mod(due, Hour) > step {
		return false
	}
	type sunday struct {
		month time.Month
		n     int // from 0, or -1 for the last
	}
	days := []sunday{{time.March, -1}, {time.April, 0}, {time.September, -1}, {time.October, -1}, {time.November, 0}}
	if shift > 0 {
		days = []sunday{{time.March, 1}, {time.March, -1}, {time.April, 0}, {time.September, -1}, {time.October, 0}}
	}
	n := (d.Day() - 1) / 7
	if date(due+week).Month() != d.Month() {
		n = -1
	}
	return slices.Contains(days, sunday{d.Month(), n})
}

package calendar

import (
	"math"
	"slices"
	"sort"
	"time"
)

// Lengths of time, in seconds.
const (
	Hour = 60 * 60
	Day  = 24 * Hour
	week = 7 * Day
	year = 365.25 * Day
)

// Jitter is the share of a step by which a time may miss its sample.
const Jitter = 0.3

// A Time is an instant, and the clock that it was read on.
type Time struct {
	// Unix counts seconds since 1970 UTC.
	Unix float64
	// Offset is in seconds east of UTC.
	Offset float64
}

// Wall returns what the clock showed, as seconds since it showed the start of 1970.
func (t Time) Wall() float64 { return t.Unix + t.Offset }

// Date returns the time to the microsecond.
func (t Time) Date() time.Time {
	seconds := math.Floor(t.Unix)
	return time.Unix(int64(seconds), 1000*int64(math.Round((t.Unix-seconds)*1e6))).In(time.FixedZone("", int(t.Offset)))
}

func date(wall float64) time.Time { return time.Unix(int64(math.Floor(wall)), 0).UTC() }

// mod returns x modulo a period, which is never negative.
func mod(x, period float64) float64 { return x - period*math.Floor(x/period) }

// ticks repeat in a cycle, which is a week or a month. The zero value ticks every second.
type ticks struct {
	// at gives the wall time of tick n.
	at func(n int) float64
	// cycle is the mean length of a cycle, and perCycle the number of ticks in it.
	cycle    float64
	perCycle int
	// perDay is the number of ticks in each day that has any, or 0 if that varies.
	perDay int
	// tick is the usual distance between two.
	tick Step
	// closed names the times that have no ticks, where that is not plain from tick.
	closed string
}

// position is linear between one tick and the next.
func (t ticks) position(wall float64) float64 {
	if t.at == nil {
		return wall
	}
	from := (int(math.Floor((wall-t.at(0))/t.cycle)) - 2) * t.perCycle
	n := from + sort.Search(5*t.perCycle, func(i int) bool { return t.at(from+i+1) > wall })
	before, after := t.at(n), t.at(n+1)
	return float64(n) + (wall-before)/max(after-before, 1e-9)
}

// A Calendar places times on samples.
type Calendar struct {
	// Step is the distance between samples, in positions.
	Step float64

	ticks
	// local says that the ticks follow each time's own clock, through its changes. Otherwise
	// they are on a clock that stays at offset.
	local  bool
	offset float64
}

func (c Calendar) wall(t Time) float64 {
	if c.local {
		return t.Wall()
	}
	return t.Unix + c.offset
}

// Position returns the number of the tick that is nearest to a time.
func (c Calendar) Position(t Time) float64 {
	if c.at == nil {
		return c.wall(t)
	}
	return math.Round(c.position(c.wall(t)))
}

// After returns the time of the sample so many after that of t, on the same clock.
func (c Calendar) After(t Time, samples int) Time {
	wall := c.Position(t) + float64(samples)*c.Step
	if c.at != nil {
		wall = c.at(int(wall))
	}
	if c.local {
		return Time{wall - t.Offset, t.Offset}
	}
	return Time{wall - c.offset, t.Offset}
}

// Rezone returns the same sample on a clock with another offset.
func (c Calendar) Rezone(t Time, offset float64) Time {
	if c.local {
		return Time{t.Wall() - offset, offset}
	}
	return Time{t.Unix, offset}
}

// Describe puts a distance between positions in words.
func (c Calendar) Describe(distance float64) string {
	if c.at == nil {
		return Step{distance, Seconds}.String()
	}
	return Step{distance * c.tick.Count, c.tick.Unit}.String()
}

// ElapsesInDay reports whether a day has several samples, which count elapsed time and not the local clock.
func (c Calendar) ElapsesInDay() bool { return !c.local && c.at == nil && c.Step <= Day/2 }

// Closed names the days and hours that have no samples, or is empty.
func (c Calendar) Closed() string { return c.closed }

// Seasons returns the lengths in samples of the day, the week and the year, shortest first.
// It leaves out those of less than two samples, and the year for steps shorter than a day.
func (c Calendar) Seasons() []float64 {
	var periods []float64
	perCycle := float64(c.perCycle) / c.Step
	switch {
	case c.at == nil && c.Step < Day:
		day := Day / c.Step
		if math.Abs(day-math.Round(day)) < 0.002*day { // a logger's clock drifts
			day = math.Round(day)
		}
		periods = []float64{day, 7 * day}
	case c.at == nil:
		periods = []float64{week / c.Step, year / c.Step}
	case c.tick.Unit == Months:
		periods = []float64{12 * perCycle}
	case c.tick.Unit == Seconds:
		periods = []float64{float64(c.perDay) / c.Step, perCycle}
	default:
		periods = []float64{perCycle, float64(c.perCycle) * year / (week * c.Step)}
	}
	periods = slices.DeleteFunc(periods, func(period float64) bool { return period < 2 })
	if len(periods) == 0 {
		return nil
	}
	return periods
}

package calendar

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"runexp/datasets/internal/cell"
)

// A Unit is what a Step counts.
type Unit string

// The units. A day and a month are on the local calendar, and so vary in length.
const (
	Plain       Unit = ""
	Seconds     Unit = "second"
	Days        Unit = "day"
	WorkingDays Unit = "working day"
	Months      Unit = "month"
)

// A Step is a distance between samples.
type Step struct {
	Count float64
	Unit  Unit
}

// String gives words that ParseStep reads.
func (s Step) String() string {
	switch {
	case s.Unit == Plain:
		return fmt.Sprintf("%.6g", s.Count)
	case s.Unit == Seconds && (math.Mod(s.Count, Day) == 0 || s.Count > 1000*Day):
		return Step{s.Count / Day, Days}.String()
	case s.Unit == Seconds:
		return onClock(s.Count)
	case s.Count == 1:
		return "1 " + string(s.Unit)
	}
	return fmt.Sprintf("%.6g %ss", s.Count, s.Unit)
}

// onClock writes a time in the largest unit of which it is a whole number, or else to the microsecond.
func onClock(seconds float64) string {
	micros := math.Round(seconds * 1e6)
	write := func(unit float64, name string) string {
		return strconv.FormatFloat(micros/unit, 'f', -1, 64) + " " + name
	}
	switch {
	case micros == Hour*1e6:
		return "1 hour"
	case math.Abs(micros) < 1e3:
		return write(1, "µs")
	case math.Abs(micros) < 1e6:
		return write(1e3, "ms")
	case math.Mod(micros, Hour*1e6) == 0:
		return write(Hour*1e6, "hours")
	case math.Mod(micros, 60e6) == 0:
		return write(60e6, "min")
	}
	return write(1e6, "s")
}

// Length returns the mean length in seconds. A plain number is returned as it is.
func (s Step) Length() float64 {
	return s.Count * map[Unit]float64{Plain: 1, Seconds: 1, Days: Day, WorkingDays: week / 5, Months: year / 12}[s.Unit]
}

var (
	counted = regexp.MustCompile(`^([\d.]+(?:e[-+]?\d+)?)? ?([a-zµμ ]*)$`)
	named   = map[string]Step{
		"d": {1, Days}, "day": {1, Days}, "daily": {1, Days}, "w": {7, Days}, "week": {7, Days}, "weekly": {7, Days},
		"working day": {1, WorkingDays}, "business day": {1, WorkingDays}, "hourly": {Hour, Seconds},
		"mo": {1, Months}, "month": {1, Months}, "monthly": {1, Months}, "quarter": {3, Months}, "quarterly": {3, Months},
		"y": {12, Months}, "year": {12, Months}, "yearly": {12, Months},
	}
)

// ParseStep reads a positive step such as 0.5, 10ms, 15min, 1h30m, week or 3 months.
func ParseStep(text string) (Step, bool) {
	text = strings.Join(strings.Fields(text), " ")
	if strings.HasSuffix(text, "M") || strings.HasSuffix(text, "MS") { // months to pandas, and not to Go
		return Step{}, false
	}
	s := parseStep(strings.ToLower(text))
	return s, s.Count > 0 && !math.IsInf(s.Length(), 0)
}

func parseStep(text string) Step {
	if m := counted.FindStringSubmatch(text); m != nil && text != "" {
		count, err := strconv.ParseFloat(m[1], 64)
		if m[1] == "" {
			count, err = 1, nil
		}
		unit, isNamed := named[strings.TrimSuffix(m[2], "s")]
		switch seconds := cell.UnitLength(m[2]); {
		case err != nil:
			return Step{}
		case m[2] == "":
			return Step{count, Plain}
		case isNamed:
			return Step{count * unit.Count, unit.Unit}
		case seconds > 0:
			return Step{count * seconds, Seconds}
		}
	}
	d, _ := time.ParseDuration(strings.NewReplacer(" ", "", "min", "m").Replace(text))
	return Step{d.Seconds(), Seconds}
}

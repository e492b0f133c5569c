package cell

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// units gives lengths in seconds. A bare m is left out, since it may be metres.
var units = map[string]float64{
	"ns": 1e-9, "nsec": 1e-9, "nanosecond": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "usec": 1e-6, "microsecond": 1e-6,
	"ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3, "s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60,
	"h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400,
}

// UnitLength returns the seconds in a unit of time, or 0 for any other word.
func UnitLength(unit string) float64 {
	if len(unit) > 2 {
		unit = strings.ToLower(unit)
	}
	if length := units[unit]; length > 0 || len(unit) < 3 {
		return length
	}
	return units[strings.TrimSuffix(unit, "s")]
}

var (
	// As pandas and Python write them, "-1 days +23:59:00.5" and "1 day, 0:00:00", or a stopwatch, "25:00:00".
	stopwatch = regexp.MustCompile(`^(?:(-?\d+) days?,? )?([-+])?(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?$`)
	isoPeriod = regexp.MustCompile(`^P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?$`)
)

// Duration reads a length of time, as a count of units that are each so many seconds long.
func Duration(text string) (count, unit float64, ok bool) {
	if len(text) < 2 || len(text) > 48 || Digits(text) == 0 {
		return 0, 0, false
	}
	end := strings.LastIndexAny(text, "0123456789") + 1
	unit = UnitLength(strings.TrimSpace(text[end:]))
	if unit > 0 {
		for _, mark := range []byte(".,") {
			if count, ok = Number(text[:end], mark); ok {
				return count, unit, true
			}
		}
		d, err := time.ParseDuration(text)
		return d.Seconds(), 1, err == nil
	}
	number := func(digits string) float64 {
		x, _ := strconv.ParseFloat(strings.Replace(digits, ",", ".", 1), 64) // an absent part is 0
		return x
	}
	if m := stopwatch.FindStringSubmatch(text); m != nil {
		seconds := 3600*number(m[3]) + 60*number(m[4]) + number(m[5]+m[6])
		if m[5] == "" && m[6] != "" { // minutes and seconds
			seconds = 60*number(m[3]) + number(m[4]+m[6])
		}
		if m[2] == "-" {
			seconds = -seconds
		}
		return 86400*number(m[1]) + seconds, 1, true
	}
	if m := isoPeriod.FindStringSubmatch(text); m != nil {
		return 86400*number(m[1]) + 3600*number(m[2]) + 60*number(m[3]) + number(m[4]), 1, true
	}
	return 0, 0, false
}

package cell

import (
	"regexp"
	"slices"
	"strings"
	"time"
)

var (
	plainDates = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "2006-1", "2006/1", "2006M01", "2006-Jan", "2006 Jan", "2006-Jan-2", "2006年1月2日", "2006年1月",
		"2 Jan 2006", "2-Jan-2006", "2-Jan-06", "2Jan2006", "2 January 2006", "Jan 2, 2006", "Jan 2 2006", "January 2, 2006",
		"Jan 2006", "Jan-2006", "Jan-06", "January 2006", "1/2006", "Mon, 2 Jan 2006",
	}
	dayFirst   = slices.Concat(plainDates, []string{"2/1/2006", "2.1.2006", "2-1-2006", "2/1/06", "2.1.06", "2-1-06"})
	monthFirst = slices.Concat(plainDates, []string{"1/2/2006", "1-2-2006", "1/2/06", "1-2-06"})
	clocks     = []string{
		"15:04:05", "15:04", "15:04:05Z07:00", "15:04Z07:00", "15:04:05Z0700", "15:04:05Z07", "15:04:05 Z07:00", "15:04:05 Z0700",
		"15:04:05 UTC", "15:04:05 GMT", "15:04 UTC", "3:04:05 PM", "3:04 PM", "3:04:05PM", "3:04PM",
	}
	quarter = regexp.MustCompile(`^(\d{4})[- ]?[Qq]([1-4])$`)
)

// A Calendar reads the dates and times of one column. It tries the layout of the last cell first.
type Calendar struct {
	// MonthFirst reads 1/2/2024 as 2 January. No such date has points, so it reads 18.30.00 as a time of day.
	MonthFirst  bool
	date, clock string
}

// Time reads a date, a time of day, or both. A time of day alone falls in the year 0, and
// one without a zone is in UTC.
func (c *Calendar) Time(text string) (time.Time, bool) {
	if len(text) < 4 || len(text) > 48 || Digits(text) < 2 {
		return time.Time{}, false
	}
	if c.MonthFirst && len(text) == len("18.30.00") && text[2] == '.' && text[5] == '.' {
		text = strings.ReplaceAll(text, ".", ":")
	}
	colon := strings.IndexByte(text, ':')
	if colon < 0 {
		return c.day(text)
	}
	start := colon
	for start > 0 && colon-start < 2 && isDigit(text[start-1]) {
		start--
	}
	clockText, days := strings.ToUpper(text[start:]), 0
	if after, ok := strings.CutPrefix(clockText, "24:00"); ok && start > 0 {
		clockText, days = "00:00"+after, 1
	}
	clock, ok := parse(&c.clock, clocks, clockText)
	if !ok || start == 0 {
		return clock, ok
	}
	day, ok := c.day(strings.TrimRight(text[:start], "T ,_"))
	_, offset := clock.Zone()
	zone := time.UTC // and never the machine's own, which time.Parse prefers
	if offset != 0 {
		zone = time.FixedZone("", offset)
	}
	return time.Date(day.Year(), day.Month(), day.Day()+days, clock.Hour(), clock.Minute(), clock.Second(), clock.Nanosecond(), zone), ok
}

func (c *Calendar) day(text string) (time.Time, bool) {
	if strings.ContainsAny(text, "Qq") {
		if m := quarter.FindStringSubmatch(text); m != nil {
			text = m[1] + []string{"-01", "-04", "-07", "-10"}[m[2][0]-'1']
		}
	}
	layouts := dayFirst
	if c.MonthFirst {
		layouts = monthFirst
	}
	day, ok := parse(&c.date, layouts, text)
	return day, ok && day.Year() > 0
}

func parse(last *string, layouts []string, text string) (time.Time, bool) {
	if *last != "" {
		if t, err := time.Parse(*last, text); err == nil {
			return t, true
		}
	}
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			*last = layout
			return t, true
		}
	}
	return time.Time{}, false
}

// IsTime reports whether a Calendar of either kind can read text.
func IsTime(text string) bool {
	if _, ok := new(Calendar).Time(text); ok {
		return true
	}
	_, ok := (&Calendar{MonthFirst: true}).Time(text)
	return ok
}

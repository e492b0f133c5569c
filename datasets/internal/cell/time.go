package cell

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// An Order says how to read a date such as 01/02/03.
type Order int

// The orders. No date with its month first has points, so that order reads 18.30.00 as a time of day.
const (
	DayFirst Order = iota
	MonthFirst
	YearFirst
)

var (
	plainDates = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "2006-1", "2006-002", "2006/1", "2006M1", "2006m1", "2006-Jan", "2006 Jan", "2006 January", "2006-Jan-2", "2006 Jan 2",
		"2006年1月2日", "2006年1月", "2 Jan 2006", "2-Jan-2006", "2/Jan/2006", "2Jan2006", "2 January 2006", "2-January-2006", "2. January 2006",
		"Jan 2, 2006", "Jan 2 2006", "Jan-2-2006", "January 2, 2006", "January 2 2006", "Jan 2006", "Jan-2006", "Jan2006", "January 2006", "January-2006",
		"1/2006", "1-2006", "2-Jan-06", "2 Jan 06", "2/Jan/06", "2Jan06", "Jan 2, 06", "Jan-06", "Jan 06", "Jan/06", "January-06",
	}
	orderedDates = [][]string{
		DayFirst:   {"2/1/2006", "2.1.2006", "2-1-2006", "2. 1. 2006", "2/1/06", "2.1.06", "2-1-06"},
		MonthFirst: {"1/2/2006", "1-2-2006", "1/2/06", "1-2-06"},
		YearFirst:  {"06-01-02", "06/01/02"},
	}
	clocks = []string{
		"15:04:05", "15:04", "15:04:05Z07:00", "15:04Z07:00", "15:04:05Z0700", "15:04Z0700", "15:04:05Z07", "15:04:05 Z07:00", "15:04:05 Z0700",
		"15:04 Z07:00", "15:04 Z0700", "15:04:05 Z07", "15:04Z07", "15:04 Z07", "3:04:05 PM", "3:04 PM", "3:04:05PM", "3:04PM", "3:04:05 PM Z07:00", "3:04 PM Z07:00",
	}
	// zones are the names that mean one offset the world over, and those of North America.
	zones = map[string]string{
		"UTC": "+00:00", "GMT": "+00:00", "WET": "+00:00", "WEST": "+01:00", "BST": "+01:00", "CET": "+01:00", "CEST": "+02:00", "MEZ": "+01:00", "MESZ": "+02:00",
		"EET": "+02:00", "EEST": "+03:00", "MSK": "+03:00", "SAST": "+02:00", "JST": "+09:00", "KST": "+09:00", "AWST": "+08:00", "ACST": "+09:30", "ACDT": "+10:30",
		"AEST": "+10:00", "AEDT": "+11:00", "NZST": "+12:00", "NZDT": "+13:00", "EST": "-05:00", "EDT": "-04:00", "CST": "-06:00", "CDT": "-05:00",
		"MST": "-07:00", "MDT": "-06:00", "PST": "-08:00", "PDT": "-07:00",
	}
)

// dates gives the layouts of each order by their shape, so that text which is no date fails at once.
var dates = func() (byOrder [YearFirst + 1]map[string][]string) {
	for order := range byOrder {
		byOrder[order] = map[string][]string{}
		for _, layout := range slices.Concat(plainDates, orderedDates[order]) {
			byOrder[order][shape(layout)] = append(byOrder[order][shape(layout)], layout)
		}
	}
	return byOrder
}()

// shape writes 9 for each run of digits, a for each of letters, and one space for several.
func shape(text string) string {
	runs := make([]byte, 0, 32)
	for _, c := range []byte(text) {
		if isDigit(c) {
			c = '9'
		} else if 'a' <= c|0x20 && c|0x20 <= 'z' {
			c = 'a'
		}
		if len(runs) == 0 || c != runs[len(runs)-1] {
			runs = append(runs, c)
		}
	}
	return string(runs)
}

// respellings turn the rarer forms into those that the layouts read.
var respellings = []struct {
	form *regexp.Regexp
	as   string
}{
	{regexp.MustCompile(`(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +`), ""},
	{regexp.MustCompile(`^(\pL{3} +\d+) (\d\d:\d\d:\d\d(?: [A-Z]{3,4})?) (\d{4})$`), "$1 $3 $2"}, // C's ctime
	{regexp.MustCompile(`^(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d$`), "$1"},                            // a week of pandas
	{regexp.MustCompile(`^(\d{4})-?(\d\d)-?(\d\d)[T _-](\d\d)[-.]?(\d\d)[-.]?(\d\d)([^:].*)?$`), "$1-$2-$3 $4:$5:$6$7"},
	{regexp.MustCompile(`^(\d{4})-?(\d\d)-?(\d\d)[T _](\d\d)(\d\d)(Z?|[-+]\d\d(?::?\d\d)?)$`), "$1-$2-$3 $4:$5$6"},
	{regexp.MustCompile(`^(\d{4})-?(\d\d)-?(\d\d)[T _](\d\d)(Z?|\+\d\d(?::?\d\d)?|-\d\d:\d\d)$`), "$1-$2-$3 $4:00$5"},
	{regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)[T _](\d\d?:)`), "$1-$2-$3 $4"},
	{regexp.MustCompile(`^(\d+/\pL{3}/\d{4}):`), "$1 "},                // a web server's log
	{regexp.MustCompile(`(\d)\[[\w/+-]+\]$`), "$1"},                    // Java's name of the zone
	{regexp.MustCompile(`([-+]\d{4}) (?:[A-Z]{3,4}|[-+]\d+)$`), "$1"},  // Go's
	{regexp.MustCompile(`(\d) ?(?:UTC|GMT)([-+]\d\d:?\d\d)`), "$1 $2"}, // JavaScript's offset
	{regexp.MustCompile(`^[Qq]([1-4])[-/ ]?(\d{4})$`), "${2}Q$1"},
	{regexp.MustCompile(`(\d)(?:st|nd|rd|th)\b`), "$1"},
}

var (
	quarter = regexp.MustCompile(`^(\d{4})[-/ ]?[Qq]([1-4])$`)
	isoWeek = regexp.MustCompile(`^(\d{4})[- ]?[Ww](\d\d?)(?:-?([1-7]))?$`)
)

// A Time is a date, a time of day, or both.
type Time struct {
	// Wall is what the clock showed, in seconds since 1970, or since midnight if there is no date.
	Wall float64
	// Offset is in seconds east of UTC, and Zoned says that it was written.
	Offset int
	Zoned  bool
	// Leap says that the second was written as 60, and is counted as the first of the next minute.
	Leap bool
	// Dated is false for a time of day alone.
	Dated bool
	// ShortYear says that the year had two digits, and was put in 1969 to 2068.
	ShortYear bool
	// Ordered says that another Order might read the date otherwise.
	Ordered bool
}

// A Parser reads the dates and times of one column. It tries the layout of the last cell first.
type Parser struct {
	Order       Order
	date, clock string
	// respelt are the respellings that the last cell needed.
	respelt []int
}

// Time reads a date, a time of day, or both.
func (p *Parser) Time(text string) (Time, bool) {
	if !couldBeTime(text) {
		return Time{}, false
	}
	known := text
	for _, i := range p.respelt {
		known = respellings[i].form.ReplaceAllString(known, respellings[i].as)
	}
	if t, ok := p.read(known); ok {
		return t, true
	}
	text, p.respelt = respellTime(text)
	if text == known {
		return Time{}, false
	}
	return p.read(text)
}

func couldBeTime(text string) bool {
	return len(text) >= 4 && len(text) <= 64 && Digits(text) >= 2 && strings.Count(text, ",") <= 3 && !strings.ContainsAny(text, ";|\t\"=")
}

// respellTime also returns the respellings that it used.
func respellTime(text string) (_ string, used []int) {
	for i, r := range respellings {
		if r.form.MatchString(text) {
			text, used = r.form.ReplaceAllString(text, r.as), append(used, i)
		}
	}
	return text, used
}

func (p *Parser) read(text string) (Time, bool) {
	if p.Order == MonthFirst && len(text) == len("18.30.00") && text[2] == '.' && text[5] == '.' {
		text = strings.ReplaceAll(text, ".", ":")
	}
	colon := strings.IndexByte(text, ':')
	if colon < 0 {
		return p.day(text)
	}
	start := colon
	for start > 0 && colon-start < 2 && isDigit(text[start-1]) {
		start--
	}
	if start == 0 {
		return p.timeOfDay(strings.ToUpper(text))
	}
	t, ok := p.day(strings.TrimRight(text[:start], "T ,_"))
	if !ok {
		return t, false
	}
	clock, ok := p.timeOfDay(strings.ToUpper(text[start:]))
	t.Wall, t.Offset, t.Zoned, t.Leap = t.Wall+clock.Wall, clock.Offset, clock.Zoned, clock.Leap
	return t, ok
}

func (p *Parser) timeOfDay(text string) (Time, bool) {
	var t Time
	if after, ok := strings.CutPrefix(text, "24:00"); ok {
		text, t.Wall = "00:00"+after, 86400
	}
	if at := strings.Index(text, ":60"); at == len("23:59") || at == len("0:59") {
		text, t.Wall, t.Leap = text[:at]+":59"+text[at+3:], t.Wall+1, true
	}
	if space := strings.LastIndexByte(text, ' '); space > 0 && zones[text[space+1:]] != "" {
		text = text[:space+1] + zones[text[space+1:]]
	}
	clock, ok := parse(&p.clock, text, func() []string { return clocks })
	t.Wall += float64(3600*clock.Hour()+60*clock.Minute()+clock.Second()) + float64(clock.Nanosecond())/1e9
	_, t.Offset = clock.Zone()
	t.Zoned = strings.Contains(p.clock, "Z")
	return t, ok
}

func (p *Parser) day(text string) (Time, bool) {
	if strings.ContainsAny(text, "QqWw") {
		if m := quarter.FindStringSubmatch(text); m != nil {
			text = m[1] + []string{"-01", "-04", "-07", "-10"}[m[2][0]-'1']
		} else if m := isoWeek.FindStringSubmatch(text); m != nil {
			return weekDate(m[1], m[2], m[3])
		}
	}
	day, ok := parse(&p.date, text, func() []string { return dates[p.Order][shape(text)] })
	t := Time{Wall: float64(day.Unix()), Dated: true, ShortYear: !strings.Contains(p.date, "2006"), Ordered: slices.Contains(orderedDates[p.Order], p.date)}
	return t, ok && day.Year() > 0
}

// weekDate reads a week of ISO 8601, whose first has the 4th of January. The day is Monday if none is given.
func weekDate(yearDigits, weekDigits, dayDigit string) (Time, bool) {
	year, _ := strconv.Atoi(yearDigits)
	week, _ := strconv.Atoi(weekDigits)
	day, _ := strconv.Atoi(dayDigit)
	fourth := time.Date(year, 1, 4, 0, 0, 0, 0, time.UTC)
	t := fourth.AddDate(0, 0, 7*(week-1)+max(day-1, 0)-(int(fourth.Weekday())+6)%7)
	_, found := t.ISOWeek()
	return Time{Wall: float64(t.Unix()), Dated: true}, found == week
}

func parse(last *string, text string, layouts func() []string) (time.Time, bool) {
	if *last != "" {
		if t, err := time.Parse(*last, text); err == nil {
			return t, true
		}
	}
	for _, layout := range layouts() {
		if t, err := time.Parse(layout, text); err == nil {
			*last = layout
			return t, true
		}
	}
	return time.Time{}, false
}

// IsTime reports whether text is a date or a time of day in some Order.
func IsTime(text string) bool {
	reads := func(text string) bool {
		return slices.ContainsFunc([]Order{DayFirst, MonthFirst, YearFirst}, func(order Order) bool { _, ok := (&Parser{Order: order}).read(text); return ok })
	}
	if !couldBeTime(text) {
		return false
	}
	if reads(text) {
		return true
	}
	respelt, used := respellTime(text)
	return used != nil && reads(respelt)
}

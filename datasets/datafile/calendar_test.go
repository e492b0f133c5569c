package datafile_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"runexp/datasets/datafile"
)

// A rhythm makes regular times by package time alone: those of next that keep takes.
type rhythm struct {
	name, step string
	season     float64
	// detail is the finest field that the times need: 0 for months, 1 for days, 2 for hours, 3 for minutes.
	detail int
	next   func(start time.Time, k int) time.Time
	keep   func(time.Time) bool
}

func byCalendar(months, days, minutes int) func(time.Time, int) time.Time {
	return func(s time.Time, k int) time.Time {
		day := s.Day()
		if months > 0 {
			day = 1
		}
		noon := time.Date(s.Year(), s.Month()+time.Month(k*months), day+k*days, 12, 0, 0, 0, s.Location())
		t := time.Date(noon.Year(), noon.Month(), noon.Day(), 0, k*minutes, 0, 0, s.Location())
		if minutes == 0 && t.Day() != noon.Day() { // the clocks skip this midnight
			return t.Add(time.Hour)
		}
		return t
	}
}

func byClock(step time.Duration) func(time.Time, int) time.Time {
	return func(s time.Time, k int) time.Time { return byCalendar(0, 0, 0)(s, 0).Add(time.Duration(k) * step) }
}

func on(days ...time.Weekday) func(time.Time) bool {
	return func(t time.Time) bool { return slices.Contains(days, t.Weekday()) }
}

func shifted(t time.Time, days int) time.Time {
	return time.Date(t.Year(), t.Month(), t.Day()+days, 12, 0, 0, 0, time.UTC)
}

var (
	eachDay   = byCalendar(0, 1, 0)
	weekdays  = on(1, 2, 3, 4, 5)
	monthEnds = func(t time.Time) bool { return shifted(t, 1).Day() == 1 }
	rhythms   = []rhythm{
		{"months", "1 month", 12, 0, byCalendar(1, 0, 0), nil},
		{"quarters", "3 months", 4, 0, byCalendar(3, 0, 0), nil},
		{"years", "12 months", 0, 0, byCalendar(12, 0, 0), nil},
		{"month ends", "1 month", 12, 1, eachDay, monthEnds},
		{"the 15th", "1 month", 12, 1, eachDay, func(t time.Time) bool { return t.Day() == 15 }},
		{"half months", "0.5 months", 24, 1, eachDay, func(t time.Time) bool { return t.Day() == 15 || monthEnds(t) }},
		{"third Fridays", "1 month", 12, 1, eachDay, func(t time.Time) bool { return t.Weekday() == time.Friday && (t.Day()-1)/7 == 2 }},
		{"first working days", "1 month", 12, 1, eachDay, func(t time.Time) bool { return weekdays(t) && (t.Day() == 1 || t.Day() <= 3 && t.Weekday() == 1) }},
		{"last working days", "1 month", 12, 1, eachDay, func(t time.Time) bool {
			return weekdays(t) && (monthEnds(t) || t.Weekday() == time.Friday && shifted(t, 3).Day() <= 3)
		}},
		{"days", "1 day", 7, 1, eachDay, nil},
		{"weeks", "7 days", 365.25 / 7, 1, byCalendar(0, 7, 0), nil},
		{"four weeks", "28 days", 365.25 / 28, 1, byCalendar(0, 28, 0), nil},
		{"30 days", "30 days", 365.25 / 30, 1, byCalendar(0, 30, 0), nil},
		{"business days", "1 working day", 5, 1, eachDay, weekdays},
		{"six days", "1 working day", 6, 1, eachDay, on(1, 2, 3, 4, 5, 6)},
		{"Sunday to Thursday", "1 working day", 5, 1, eachDay, on(0, 1, 2, 3, 4)},
		{"three days a week", "1 working day", 3, 1, eachDay, on(1, 3, 5)},
		{"days at noon", "1 day", 7, 2, byCalendar(0, 0, 720), func(t time.Time) bool { return t.Hour() == 12 }},
		{"six hours of the clock", "6 hours", 4, 2, byCalendar(0, 0, 360), nil},
		{"six hours elapsed", "6 hours", 4, 2, byClock(6 * time.Hour), nil},
		{"hours", "1 hour", 24, 2, byClock(time.Hour), nil},
		{"quarter hours", "15 min", 96, 3, byClock(15 * time.Minute), nil},
		{"seven minutes", "7 min", 1440.0 / 7, 3, byClock(7 * time.Minute), nil},
		{"hours of weekdays", "1 hour", 24, 2, byClock(time.Hour), weekdays},
		{"business hours", "1 hour", 8, 2, byClock(time.Hour), func(t time.Time) bool { return weekdays(t) && t.Hour() >= 9 && t.Hour() < 17 }},
		{"a break for lunch", "30 min", 12, 3, byClock(30 * time.Minute), func(t time.Time) bool { return t.Hour() >= 9 && t.Hour() < 16 && t.Hour() != 12 }},
		{"short Saturdays", "1 hour", 44, 2, byClock(time.Hour), func(t time.Time) bool {
			return t.Hour() >= 9 && (weekdays(t) && t.Hour() < 17 || t.Weekday() == time.Saturday && t.Hour() < 13)
		}},
	}
	// spellings are by the detail that they can show.
	spellings = [][]string{
		{"2006-01", "Jan 2006", "January 2006", "2006M01", "200601", "01/2006", "Jan-06"},
		{"2006-01-02", "2006/1/2", "02.01.2006", "1/2/2006", "02/01/2006", "20060102", "2 Jan 2006", "02-Jan-06", "Monday, January 2, 2006", "1/2/06", "02.01.06"},
		{"2006010215", "2006-01-02T15"},
		{
			"2006-01-02 15:04", "2006-01-02T15:04:05.000", "02.01.2006 15:04:05", "1/2/2006 3:04 PM", "200601021504", "20060102T150405", "20060102 15:04", time.ANSIC,
			"2006-01-02_15-04-05", time.RFC3339, "2006-01-02 15:04:05-07:00", time.RFC1123Z, "02/Jan/2006:15:04:05 -0700", "2006-01-02 15:04:05 -0700 MST",
		},
	}
	zones = []string{"UTC", "Europe/Berlin", "Europe/London", "America/New_York", "Australia/Sydney", "Pacific/Auckland", "America/Santiago", "Asia/Kolkata"}
)

func (r rhythm) times(start time.Time, n int) (times []time.Time) {
	for k := 0; len(times) < n; k++ {
		if t := r.next(start, k); r.keep == nil || r.keep(t) {
			times = append(times, t)
		}
	}
	return times
}

// Any regular series of times, in any spelling, zone and direction, reads with no gaps but
// those that are cut into it, and continues as its own rule does.
func TestRegularTimesReadAndContinue(t *testing.T) {
	const future = 12
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 10 * len(rhythms) {
		r := rhythms[trial%len(rhythms)]
		layouts := slices.Concat(spellings[r.detail:]...)
		layout, zoneName := layouts[random.IntN(len(layouts))], zones[random.IntN(len(zones))]
		if trial%2 == 0 {
			layout = time.RFC3339
		}
		zoned := strings.Contains(layout, "07")
		if !zoned && r.detail >= 2 || zoneName == "America/Santiago" && (r.detail >= 2 || !zoned) {
			zoneName = "UTC"
		}
		zone, err := time.LoadLocation(zoneName)
		if err != nil {
			t.Fatal(err)
		}
		n := []int{26, 40, 200, 200}[r.detail] + random.IntN(100)
		switch r.name {
		case "years":
			n = 20
		case "hours of weekdays":
			n += 200
		}
		start := time.Date(1990+random.IntN(6), time.Month([]int{3, 10, 9, 1 + random.IntN(12)}[random.IntN(4)]), 1+random.IntN(28), 12, 0, 0, 0, zone)
		times, hole, reversed := r.times(start, n+future), 1+random.IntN(3*n), random.IntN(5) == 0
		if hole >= n-1 {
			hole = -1
		}
		var rows []string
		for k, when := range times[:n] {
			if k != hole {
				rows = append(rows, fmt.Sprintf("%s;%d\n", when.Format(layout), k))
			}
		}
		if reversed {
			slices.Reverse(rows)
		}
		about := fmt.Sprintf("%s in %s from %s, without sample %d of %d", r.name, zoneName, times[0].Format(layout), hole, n)
		var options datafile.Options
		if r.name == "years" && strings.HasPrefix(layout, "1/2/") { // which no cell could show
			options.Dates = "month-first"
		}
		table, err := datafile.Read([]byte("date;y\n"+strings.Join(rows, "")), options)
		if err != nil || table.Time != 0 {
			t.Fatalf("%s: no time column: %v", about, err)
		}
		line, err := table.Timeline(0, len(rows))
		if err != nil || len(line.Rows) != n || slices.Index(line.Rows, -1) != hole || line.Step != r.step {
			t.Errorf("%s: %v, %+v", about, err, line)
			continue
		}
		if season := append(line.Seasons, 0)[0]; !(season > r.season*0.998-1e-9 && season < r.season*1.002+1e-9) {
			t.Errorf("%s: the seasons are %v, want %v first", about, line.Seasons, r.season)
		}
		for k, label := range line.Labels(future) {
			if !agrees(label, times[k], k < n && k != hole && zoned) {
				t.Errorf("%s: sample %d is at %s, want %s", about, k, label, times[k].Format(time.RFC3339))
				break
			}
		}
	}
}

// agrees reports whether a label has a time's instant or its wall clock, or if exact, both.
// The file cannot say when the clocks will change next. A day whose midnight is skipped
// may go by that midnight.
func agrees(label string, want time.Time, exact bool) bool {
	wall := strings.HasPrefix(want.Format(time.RFC3339), label[:min(len(label), 19)])
	got, err := time.Parse(time.RFC3339, label)
	instant := err == nil && got.Equal(want)
	if exact && err == nil {
		return wall && instant
	}
	skipped := want.Add(-time.Second).Day() != want.Day() && strings.HasPrefix(label, want.Format("2006-01-02T00:00"))
	return wall || instant || skipped
}

// Local times with no offset skip an hour in spring and repeat one in autumn.
func TestClocksChangeUnderTimesWithNoOffset(t *testing.T) {
	for _, name := range []string{"Europe/Berlin", "Europe/London", "America/New_York", "Australia/Sydney", "Pacific/Auckland"} {
		zone, err := time.LoadLocation(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, step := range []time.Duration{time.Hour, 30 * time.Minute} {
			times := rhythm{next: byClock(step)}.times(time.Date(2023, 3, 1, 12, 0, 0, 0, zone), int(260*24*time.Hour/step))
			var text strings.Builder
			for _, when := range times[:len(times)-1] {
				fmt.Fprintf(&text, "%s,1\n", when.Format(time.DateTime))
			}
			table, err := datafile.Read([]byte(text.String()), datafile.Options{})
			if err != nil {
				t.Fatal(err)
			}
			line, err := table.Timeline(0, table.Rows())
			if err != nil || slices.Contains(line.Rows, -1) || len(line.Warnings) != 1 {
				t.Fatalf("%s, every %s: %v", name, step, err)
			}
			for k, label := range line.Labels(1) {
				if label != times[k].Format("2006-01-02T15:04:05") {
					t.Fatalf("%s: sample %d is at %s, want %s", name, k, label, times[k])
				}
			}
		}
	}
}

// Irregular times are refused, or else every row has one sample and the labels rise.
func TestIrregularTimesLoseNoRows(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	pick := func(choices ...float64) float64 { return choices[random.IntN(len(choices))] }
	for range 1500 {
		c := datafile.Column{Name: "t", Kind: datafile.Dates}
		x, unit := pick(0, 1.7e9, 1704067200, -3e9), pick(0.001, 1, 600, 3600, 8*3600, 86400, 7*86400, 15*86400, 30*86400)
		if random.IntN(4) == 0 {
			c.Kind, x, unit = datafile.Numbers, pick(0, -1, -1e308), pick(5e-324, 1e-300, 0.1, 1e300, 1e307)
		}
		steps := [][]float64{{1}, {1, 1, 1, 2, 3}, {1, 1.1, 0.9}, {1, 16}, {1, 0.01, 2.5}}[random.IntN(5)]
		for n := 1 + random.IntN(30); n > 0 && x < 1e308; n-- {
			c.Values, x = append(c.Values, x), x+unit*pick(steps...)
		}
		table, rows := &datafile.Table{Columns: []datafile.Column{c}}, len(c.Values)
		if line, err := table.Timeline(0, rows); err == nil {
			labels := line.Labels(3)
			placed := slices.DeleteFunc(slices.Clone(line.Rows), func(row int) bool { return row < 0 })
			if len(placed) != rows || !slices.IsSorted(placed) || c.Kind == datafile.Dates && (!slices.IsSorted(labels) || len(slices.Compact(slices.Clone(labels))) < len(labels)) {
				t.Fatalf("%.3f: the rows are %v, at %v", c.Values, line.Rows, labels)
			}
		}
		step := []string{"auto", "1h", "1 day", "1 working day", "month", "0.3"}[random.IntN(6)]
		if line, at, err := table.Grid(0, rows, step); err == nil {
			if !slices.IsSorted(at) || !(at[0] >= 0 && at[0] < 1) || len(line.Labels(0)) != int(at[rows-1])+1 {
				t.Fatalf("%.3f by %s: the rows fall at %v, on %d samples", c.Values, step, at, len(line.Rows))
			}
		}
	}
}

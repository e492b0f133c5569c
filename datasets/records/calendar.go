package records

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"runexp/datasets/datafile"
	"runexp/datasets/internal/calendar"
	"runexp/datasets/internal/holiday"
)

// The words of the option calendar.
const (
	calendarAll  = "true"
	calendarAuto = "auto"
	hourOfDay    = "hour"
	dayOfWeek    = "weekday"
	monthOfYear  = "month"
)

var calendarParts = []string{hourOfDay, dayOfWeek, monthOfYear}

// checkCalendar puts the options calendar and holidays in canonical form.
func (f *Request) checkCalendar() error {
	if f.Holidays = strings.ToUpper(f.Holidays); f.Holidays == "UK" {
		f.Holidays = "GB"
	} else if f.Holidays == "FALSE" {
		f.Holidays = ""
	}
	if f.Holidays != "" && !holiday.Known(f.Holidays) {
		return blame("holidays", "%q is no country that is known, and a file's name needs a point or a slash; the codes are %s", f.Holidays, strings.Join(holiday.Codes(), ", "))
	}
	if len(f.Calendar) == 1 {
		switch strings.ToLower(f.Calendar[0]) {
		case calendarAll, "yes", "on":
			f.Calendar = []string{calendarAll}
			return nil
		case calendarAuto:
			f.Calendar = []string{calendarAuto}
			return nil
		case "false", "no", "off":
			f.Calendar = nil
		}
	}
	if unknown := without(f.Calendar, calendarParts); len(unknown) > 0 {
		return blame("calendar", "it must be true, false, auto or a list of hour, weekday and month, not %q", unknown[0])
	}
	if f.Calendar = without(calendarParts, without(calendarParts, f.Calendar)); len(f.Calendar) == 0 {
		f.Calendar = nil
	}
	return nil
}

// learnCalendar settles which inputs are made from the dates.
func (l *loader) learnCalendar(train, tests []*record) error {
	e := l.encoding
	e.Country, e.Calendar = l.Holidays, l.Calendar
	if l.HolidayPath != nil {
		content, err := l.HolidayPath.content()
		if err == nil {
			e.Holidays, err = datafile.ReadDates(content, datafile.Options{Dates: l.Dates}, func(message string) { l.warnings.once("holidays: " + message) })
		}
		if err != nil {
			return blame("holidays", "%s: %v", l.HolidayPath.Path, err)
		}
	}
	all := slices.Contains(l.Calendar, calendarAll)
	if !all && !slices.Contains(l.Calendar, calendarAuto) {
		return nil
	}
	for _, r := range slices.Concat(train, tests) {
		if !r.dated() && all {
			return undated("calendar", r)
		} else if !r.dated() {
			e.Calendar = nil
			return nil
		}
	}
	// A part is used if the samples can tell its values apart, and one training record goes all round its cycle.
	span := 0.0
	for _, r := range train {
		dates := r.dates(r.trained + 1)
		span = max(span, float64(dates[r.trained].Unix()-dates[r.start].Unix()))
	}
	dates := l.first.dates(2)
	step := float64(dates[1].Unix() - dates[0].Unix()) // for Unix times, whose step is a plain number
	if parsed, ok := calendar.ParseStep(l.first.step()); ok && parsed.Unit != calendar.Plain {
		step = parsed.Length()
	}
	e.Calendar = nil
	for i, days := range []float64{1, 7, 365} {
		if cycle := days * calendar.Day; step < 0.9*cycle && span >= cycle {
			e.Calendar = append(e.Calendar, calendarParts[i])
		}
	}
	if e.Calendar == nil && all {
		l.warnings.once("calendar adds no inputs, since at this step the training part covers no whole day, week or year")
	}
	return nil
}

func undated(option string, r *record) error {
	return blame(option, "inputs from the %s need dates, and %s has no column of them; name one with time", option, r.path)
}

func (e *encoding) hasHolidays() bool { return e.Country != "" || len(e.Holidays) > 0 }
func (e *encoding) needsDates() bool  { return len(e.Calendar) > 0 || e.hasHolidays() }

// A feature is an input that follows from the local date and time.
type feature struct {
	name string
	at   func(time.Time) float64
}

// features gives the hour and the month as the first harmonics of their cycles, which is far fewer inputs than
// one for each value, and each weekday but Monday as an indicator. Saved models depend on these definitions.
func (e *encoding) features() (all []feature) {
	harmonics := func(name string, count int, phase func(time.Time) float64) {
		for k := 1; k <= count; k++ {
			// Rounding makes a wave that the samples cannot show exactly constant, so that models leave it out.
			wave := func(f func(float64) float64) func(time.Time) float64 {
				return func(t time.Time) float64 { return math.Round(f(2*math.Pi*float64(k)*phase(t))*1e9) / 1e9 }
			}
			all = append(all, feature{fmt.Sprint(name, "_sin", k), wave(math.Sin)}, feature{fmt.Sprint(name, "_cos", k), wave(math.Cos)})
		}
	}
	if slices.Contains(e.Calendar, hourOfDay) {
		harmonics(hourOfDay, 4, func(t time.Time) float64 { return float64(60*t.Hour()+t.Minute()) / (24 * 60) })
	}
	for d := 2; d <= 7 && slices.Contains(e.Calendar, dayOfWeek); d++ {
		day := time.Weekday(d % 7)
		all = append(all, feature{dayOfWeek + "=" + day.String(), func(t time.Time) float64 {
			if t.Weekday() == day {
				return 1
			}
			return 0
		}})
	}
	if slices.Contains(e.Calendar, monthOfYear) {
		harmonics(monthOfYear, 3, func(t time.Time) float64 { return float64(t.Month()-1) / 12 })
	}
	return all
}

// dateInputs returns the features and then the holidays, for the first n samples of a record.
func (l *loader) dateInputs(r *record, n int) (channels [][]float64, err error) {
	e := l.encoding
	if !e.needsDates() {
		return nil, nil
	}
	dates := r.dates(n + 1)
	if dates == nil && len(e.Calendar) > 0 {
		return nil, undated("calendar", r)
	} else if dates == nil {
		return nil, undated("holidays", r)
	}
	for _, f := range e.features() {
		values := make([]float64, n)
		for k := range values {
			values[k] = f.at(dates[k])
		}
		channels = append(channels, values)
	}
	if e.hasHolidays() {
		channels = append(channels, l.holidays(r, dates))
	}
	return channels, nil
}

// holidays is 1 for a sample on a holiday. For steps longer than a day, it counts those before the next sample.
func (l *loader) holidays(r *record, dates []time.Time) []float64 {
	n, days := len(dates)-1, l.encoding.Holidays
	first, last := dates[0].Year(), dates[max(n-1, 0)].Year()
	if l.encoding.Country != "" {
		days = holiday.Dates(l.encoding.Country, first-1, last+1)
	} else if days[0] > fmt.Sprintf("%04d-12-31", first) || days[len(days)-1] < fmt.Sprintf("%04d", last) {
		l.warnings.once(fmt.Sprintf("the list of holidays runs from %s to %s, and the samples from %d to %d; the other years are taken to have none", days[0], days[len(days)-1], first, last))
	}
	step, _ := calendar.ParseStep(r.step())
	values := make([]float64, n)
	for k := range values {
		from, on := slices.BinarySearch(days, dates[k].Format(time.DateOnly))
		if step.Unit == calendar.Months || step.Unit == calendar.Days && step.Count > 1 {
			to, _ := slices.BinarySearch(days, dates[k+1].Format(time.DateOnly))
			values[k] = float64(to - from)
		} else if on {
			values[k] = 1
		}
	}
	return values
}

package datafile

import (
	"fmt"
	"math"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"runexp/datasets/internal/calendar"
	"runexp/datasets/internal/cell"
)

const day = calendar.Day

var (
	timeName = regexp.MustCompile(`^(time|date|datetime|time[ _]?stamp|date[ _]time|ds|epoch|unix([ _]?time(stamp)?)?|zeit|datum|temps|tiempo|fecha|x_value|x-axis|in s|elapsed([ _]?time)?)` +
		`([ _/]?(s|ms|us|sec|secs|seconds|min|h|utc))?$`)
	indexName = regexp.MustCompile(`^(t|t_s|k|n|i|idx|index|step|sample|year|month|week|day|hour|seconds?|period|decimal[ _]?date|` +
		`(year|iso|epi)[ _]?(week|month)|yyyy(ww|mm))$`)
	// A name such as sampling_time may also be that of a measurement, so its values must keep to a step.
	mentionsTime = regexp.MustCompile(`time|stamp|zeit|temps|tiempo|elapsed|^t[ _/]?(s|ms|us|sec|min|h)$|^(secs?|millis|micros|ticks?)$`)
	// pandas gives an index with no name one of these, when it is read back or stored.
	noName = regexp.MustCompile(`^(1|unnamed: 0|__index_level_0__|)$`)
)

// A clue says how surely a column gives the time.
type clue int

const (
	noClue clue = iota
	counts
	namesTime
	holdsClock
	holdsDates
	indexesByDates
)

// findTime picks the first of the columns that most surely give the time.
func (t *Table) findTime() {
	t.Time = -1
	best := noClue
	for i := range t.Columns {
		if found := t.clue(i); found > best {
			t.Time, best = i, found
		}
	}
	if best == counts || best == namesTime {
		readNumbersAsDates(&t.Columns[t.Time])
	}
}

func (t *Table) clue(column int) clue {
	c := t.Columns[column]
	name := fold(trailingUnit.ReplaceAllString(c.Name, ""))
	if last := path.Base(name); t.Detected.Format == hdf5Format && t.isOnlyOne(last) { // as in run1/time
		name = last
	}
	named := timeName.MatchString(name) || c.duration != 0 || c.isTime || column == 0 && cell.UnitLength(c.Unit) > 0
	unnamed := noName.MatchString(name) && (column == 0 || len(name) > 1) || c.isIndex
	mentioned := mentionsTime.MatchString(name) && (t.Detected.Format != hdf5Format || !strings.Contains(name, "/"))
	switch {
	case c.Kind == Dates && c.isIndex:
		return indexesByDates
	case c.Kind == Dates:
		return holdsDates
	case c.Kind == Clock:
		return holdsClock
	case c.Kind != Numbers, c.Problem != "", len(t.Columns) == 1, !named && !unnamed && !mentioned && !indexName.MatchString(name):
		return noClue
	}
	values := slices.DeleteFunc(slices.Clone(c.Values), math.IsNaN)
	steps := differences(values)
	if len(steps) == 0 {
		return noClue
	}
	rising := len(slices.DeleteFunc(slices.Clone(steps), func(step float64) bool { return step <= 0 }))
	least, most := slices.Min(steps), slices.Max(steps)
	switch {
	case c.isTime && rising > 0, named && (rising == len(steps) || most < 0), timeName.MatchString(name) && 5*rising >= 3*len(steps):
		return namesTime
	case least <= 0:
		return noClue
	case indexName.MatchString(name) && c.Name != "T", most < 1.001*least:
		return counts
	case unnamed && isIndex(values, steps, t.Detected.Header > 0 || len(name) > 1 || c.isIndex):
		return counts
	case mentioned && keepsStep(steps):
		return counts
	}
	return noClue
}

// keepsStep reports whether four steps in five are within a tenth of the median.
func keepsStep(steps []float64) bool {
	usual := slices.Sorted(slices.Values(steps))[len(steps)/2]
	odd := slices.DeleteFunc(slices.Clone(steps), func(step float64) bool { return math.Abs(step-usual) <= usual/10 })
	return 5*len(odd) <= len(steps)
}

// isOnlyOne reports whether a name is one for times, and just one column's path ends with it.
func (t *Table) isOnlyOne(name string) bool {
	if !timeName.MatchString(name) && !indexName.MatchString(name) {
		return false
	}
	n := 0
	for _, c := range t.Columns {
		if strings.EqualFold(path.Base(c.Name), name) {
			n++
		}
	}
	return n == 1
}

// isIndex reports whether rising values count rows, of which some were dropped. That is plain
// for whole numbers where a header gives them no name. Otherwise nine steps in ten must be alike.
func isIndex(values, steps []float64, headed bool) bool {
	least, alike := slices.Min(steps), 0
	for _, step := range steps {
		if math.Abs(math.Remainder(step, least)) > 0.01*least {
			return false
		}
		if step < 1.01*least {
			alike++
		}
	}
	whole := !slices.ContainsFunc(values, func(x float64) bool { return x != math.Floor(x) })
	return headed && whole && 2*alike >= len(steps) || 10*alike >= 9*len(steps)
}

// readNumbersAsDates turns a column of times into dates, if that is what its numbers spell.
func readNumbersAsDates(c *Column) {
	if c.duration != 0 || len(c.Values) == 0 {
		return
	}
	readCompactDates(c)
	if strings.HasPrefix(fold(c.Name), "dat") && c.Kind == Numbers {
		readSerialDates(c)
	}
}

// readCompactDates turns a column of numbers such as 20240131 into dates.
func readCompactDates(c *Column) {
	layouts := map[int][]string{6: {"200601", weekLayout}, 7: {"2006002"}, 8: {"20060102"}, 10: {"2006010215"}, 12: {"200601021504"}, 14: {"20060102150405"}}
	if name := fold(c.Name); strings.Contains(name, "week") || strings.HasSuffix(name, "ww") {
		slices.Reverse(layouts[6])
	}
	if strings.HasPrefix(fold(c.Name), "d") { // date, day or ds, and not a count
		layouts[6] = slices.Insert(layouts[6], 1, "060102")
	} else {
		delete(layouts, 7)
	}
	for _, layout := range layouts[len(fmt.Sprintf("%.0f", c.Values[0]))] {
		if dates := compactDates(c.Values, layout); dates != nil {
			c.Kind, c.Values = Dates, dates
			return
		}
	}
}

// compactDates returns nil unless every number is a date in the layout, from 1700 to 2200.
func compactDates(numbers []float64, layout string) []float64 {
	dates := make([]float64, len(numbers))
	for row, x := range numbers {
		text, late := strconv.FormatFloat(x, 'f', -1, 64), 0.0
		if len(text) >= 10 && text[8:10] == "24" { // the hour that ends a day
			text, late = text[:8]+"00"+text[10:], day
		}
		t, ok := parseCompact(layout, text)
		dates[row] = float64(t.Unix()) + late
		if math.IsNaN(x) {
			dates[row] = x
		} else if !ok || t.Year() < 1700 || t.Year() > 2200 {
			return nil
		}
	}
	return dates
}

// weekLayout stands for a year and a week of ISO 8601, as in 202053.
const weekLayout = "yyyyww"

func parseCompact(layout, text string) (time.Time, bool) {
	if layout == weekLayout && len(text) == len(weekLayout) {
		t, ok := new(cell.Parser).Time(text[:4] + "W" + text[4:])
		return time.Unix(int64(t.Wall), 0).UTC(), ok
	}
	t, err := time.Parse(layout, text)
	return t, err == nil
}

// readSerialDates turns a spreadsheet's counts of days into dates, if they fall in 1954 to 2064.
func readSerialDates(c *Column) {
	const unixEpoch = 25569
	if _, _, least, most := c.Summary(); least >= 20000 && most <= 60000 {
		c.Kind, c.Values = Dates, slices.Clone(c.Values)
		for row, days := range c.Values {
			c.Values[row] = math.Round((days - unixEpoch) * day)
		}
	}
}

// unixTime returns how many of a column's numbers make a second, if its name and values say that
// they count seconds or milliseconds from 1970 to some time after 1989. Otherwise it returns 0.
func unixTime(c Column) float64 {
	if c.Kind != Numbers || c.duration != 0 || !timeName.MatchString(fold(trailingUnit.ReplaceAllString(c.Name, ""))) {
		return 0
	}
	_, _, least, most := c.Summary()
	for _, perSecond := range []float64{1, 1000} {
		if least >= 6e8*perSecond && most < 2.2e9*perSecond {
			return perSecond
		}
	}
	return 0
}

func differences(x []float64) []float64 {
	steps := make([]float64, max(len(x)-1, 0))
	for i := range steps {
		steps[i] = x[i+1] - x[i]
	}
	return steps
}

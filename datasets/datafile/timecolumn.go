package datafile

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const day = 24 * 60 * 60

var (
	timeName  = regexp.MustCompile(`^(time|date|datetime|timestamp|date[ _]time|zeit|datum|temps|tiempo|fecha)([ _/]?(s|ms|sec|secs|seconds|min|h|utc))?$`)
	indexName = regexp.MustCompile(`^(t|t_s|k|n|i|idx|index|step|sample|year|month|week|day|hour|seconds?|period|decimal[ _]?date)$`)
)

// findTime picks the first column of dates, or else one whose name and rising values say
// that it counts time.
func (r *reader) findTime() {
	r.Time = -1
	for i := range r.Columns {
		c := &r.Columns[i]
		if c.Kind != Numbers || c.Problem != "" || len(r.Columns) == 1 {
			continue
		}
		name := fold(trailingUnit.ReplaceAllString(c.Name, ""))
		unnamed := i == 0 && (name == "" || name == "1")
		if r.Time >= 0 || !unnamed && !timeName.MatchString(name) && !indexName.MatchString(name) {
			continue
		}
		steps := differences(slices.DeleteFunc(slices.Clone(c.Values), math.IsNaN))
		rising := len(slices.DeleteFunc(slices.Clone(steps), func(step float64) bool { return step <= 0 }))
		switch {
		case len(steps) == 0:
		case timeName.MatchString(name) && (5*rising >= 3*len(steps) || slices.Max(steps) < 0),
			rising == len(steps) && (!unnamed && c.Name != "T" || slices.Max(steps) < 1.001*slices.Min(steps)):
			r.Time = i
			readCompactDates(c)
			if strings.HasPrefix(name, "dat") && c.Kind == Numbers {
				readSerialDates(c)
			}
		}
	}
	for _, kind := range []Kind{Clock, Dates} {
		if i := slices.IndexFunc(r.Columns, func(c Column) bool { return c.Kind == kind }); i >= 0 {
			r.Time = i
		}
	}
}

// readCompactDates turns a column of numbers such as 20240131 into dates.
func readCompactDates(c *Column) {
	layout := map[int]string{6: "200601", 8: "20060102", 10: "2006010215", 12: "200601021504", 14: "20060102150405"}[len(strconv.Itoa(int(c.Values[0])))]
	dates := make([]float64, len(c.Values))
	for row, x := range c.Values {
		t, err := time.Parse(layout, strconv.FormatFloat(x, 'f', -1, 64))
		dates[row] = float64(t.Unix())
		if math.IsNaN(x) {
			dates[row] = x
		} else if err != nil || t.Year() < 1800 || t.Year() > 2200 {
			return
		}
	}
	c.Kind, c.Values = Dates, dates
}

// readSerialDates turns a spreadsheet's counts of days into dates, if they fall in 1954 to 2064.
func readSerialDates(c *Column) {
	const unixEpoch = 25569
	if _, _, least, most := c.Summary(); least >= 20000 && most <= 60000 {
		c.Kind = Dates
		for row, days := range c.Values {
			c.Values[row] = math.Round((days - unixEpoch) * day)
		}
	}
}

func differences(x []float64) []float64 {
	steps := make([]float64, max(len(x)-1, 0))
	for i := range steps {
		steps[i] = x[i+1] - x[i]
	}
	return steps
}

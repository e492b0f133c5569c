package datafile

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"runexp/datasets/internal/cell"
)

// A builder reads one column in every way that could turn out to be right.
type builder struct {
	name, unit string
	// numbers are by decimal mark, point then comma. dates are day first, then month first.
	numbers, dates [2]reading
	calendars      [2]cell.Calendar
	// either is the first cell that is a different number under each mark, such as 1,234.
	either   sample
	filled   int
	clocks   [2]bool // that a calendar read a time of day alone
	zone     int
	capacity int
}

type sample struct {
	text string
	row  int
}

// A reading holds values only from the first cell that it could read. The second of a pair
// holds none while they agree.
type reading struct {
	values []float64
	read   int
	failed sample // the first cell that it could not read
}

func newBuilder(name, unit string, capacity int) builder {
	return builder{name: name, unit: unit, capacity: capacity, calendars: [2]cell.Calendar{{}, {MonthFirst: true}}}
}

// hopeless is the number of cells after which a column with no dates is not tried for them.
const hopeless = 50

func (b *builder) add(text string, row int) {
	if cell.IsGap(text) {
		return
	}
	b.filled++
	var x [2]float64
	var ok [2]bool
	x[0], ok[0] = cell.Number(text, '.')
	x[1], ok[1] = x[0], ok[0]
	if strings.ContainsAny(text, ".,") {
		x[1], ok[1] = cell.Number(text, ',')
	}
	if ok[0] && ok[1] && x[0] != x[1] && b.either.text == "" {
		b.either = sample{text, row}
	}
	b.record(&b.numbers, x, ok, sample{text, row})
	isNumber := ok[0] || ok[1]
	ok = [2]bool{}
	for i := 0; i < 2 && !isNumber; i++ {
		if b.filled-b.dates[i].read > hopeless {
			continue
		}
		var t time.Time
		if t, ok[i] = b.calendars[i].Time(text); !ok[i] {
			continue
		}
		if t.Year() == 0 {
			b.clocks[i], t = true, time.Date(1970, 1, 1, t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), time.UTC)
		}
		x[i] = float64(t.Unix()) + float64(t.Nanosecond())/1e9
		if b.dates[i].read == 0 {
			_, b.zone = t.Zone()
		}
	}
	b.record(&b.dates, x, ok, sample{text, row})
}

func (b *builder) record(pair *[2]reading, x [2]float64, ok [2]bool, s sample) {
	if ok[1] && pair[1].values == nil && (!ok[0] || x[0] != x[1]) {
		pair[1].values = b.gaps()
		copy(pair[1].values, pair[0].values)
	}
	if ok[0] && pair[0].values == nil {
		pair[0].values = b.gaps()
	}
	for i := range pair {
		switch r := &pair[i]; {
		case ok[i] && r.values != nil:
			r.read, r.values[s.row] = r.read+1, x[i]
		case ok[i]:
			r.read++
		case r.failed.text == "":
			r.failed = s
		}
	}
}

func (b *builder) gaps() []float64 { return slices.Repeat([]float64{math.NaN()}, b.capacity) }

func (b *builder) values(pair [2]reading, i, rows int) []float64 {
	for _, values := range [][]float64{pair[i].values, pair[0].values} {
		if values != nil {
			return values[:rows]
		}
	}
	return b.gaps()[:rows]
}

// settle decides how each column is read.
func (r *reader) settle(builders []builder) error {
	var evidence [2]bool // that some column has decimal points, or decimal commas
	for _, b := range builders {
		evidence[0] = evidence[0] || b.numbers[0].read > max(b.numbers[1].read, b.filled/2)
		evidence[1] = evidence[1] || b.numbers[1].read > max(b.numbers[0].read, b.filled/2)
	}
	r.Detected.Decimal = "."
	for i := range builders {
		b := &builders[i]
		c := Column{Name: b.name, Unit: b.unit, Kind: Numbers, zone: b.zone}
		var used reading
		if max(b.dates[0].read, b.dates[1].read) > max(b.numbers[0].read, b.numbers[1].read) {
			order := r.dateOrder(b, &c)
			c.Kind = Dates
			if b.clocks[order] {
				c.Kind = Clock
			}
			used, c.Values = b.dates[order], b.values(b.dates, order, len(r.lines))
		} else {
			mark, err := r.decimalMark(b, &c, evidence)
			if err != nil {
				return err
			}
			used, c.Values = b.numbers[mark], b.values(b.numbers, mark, len(r.lines))
			if mark == 1 {
				r.Detected.Decimal = ","
			}
		}
		if bad := used.failed; bad.text != "" {
			what := "a number; correct it, or declare it with missing"
			if c.Kind != Numbers {
				what = "a time like the others"
			}
			c.Problem = fmt.Sprintf("%s: %.60q is not %s", r.place(bad.row), bad.text, what)
			if 2*used.read < b.filled && 2*max(b.numbers[0].read, b.numbers[1].read) < b.filled {
				c.Kind = Text
			}
		}
		r.Columns = append(r.Columns, c)
	}
	return nil
}

// decimalMark returns 0 for a point and 1 for a comma. A column's own cells decide if they
// can, and then the other columns.
func (r *reader) decimalMark(b *builder, c *Column, evidence [2]bool) (int, error) {
	mark := 0
	switch hasComma := strings.Contains(b.either.text, ","); {
	case r.Decimal == ".", r.Decimal != "" && (r.Separator != "" || b.numbers[0].read <= b.numbers[1].read && hasComma):
		return strings.Index(".,", r.Decimal), nil
	case b.numbers[1].read > b.numbers[0].read:
		return 1, nil
	case b.numbers[0].read > b.numbers[1].read, b.either.text == "":
		return 0, nil
	case r.Separator == "" && !hasComma && r.Decimal == ",":
		mark = 1
	case r.Separator == "" && !hasComma && evidence[1]: // a worksheet's own numbers have a point, and its text may not
	case !hasComma && !evidence[1] && (evidence[0] || r.Separator != ";"):
		return 0, nil
	case hasComma && !evidence[0] && (evidence[1] || r.Separator == ";"):
		return 1, nil
	case hasComma && !evidence[0] && r.Separator == ",":
		return 0, fmt.Errorf("%s: the comma in %q could mark decimals or thousands; set decimal: comma or decimal: point",
			r.place(b.either.row), b.either.text)
	case !evidence[0] && (hasComma || evidence[1]):
		mark = 1
	}
	c.Warnings = append(c.Warnings, fmt.Sprintf("%s: %q is read as %v; if that is wrong, set decimal: %s",
		r.place(b.either.row), b.either.text, b.values(b.numbers, mark, len(r.lines))[b.either.row], []string{"comma", "point"}[mark]))
	return mark, nil
}

// dateOrder returns 0 for day first and 1 for month first. Where both can read every cell,
// it prefers the one under which more steps are forward and alike.
func (r *reader) dateOrder(b *builder, c *Column) int {
	switch {
	case r.Dates != "" && !b.clocks[1]:
		return slices.Index([]string{"day-first", "month-first"}, r.Dates)
	case b.dates[1].read > b.dates[0].read:
		return 1
	case b.dates[0].read > b.dates[1].read, b.dates[1].values == nil, b.clocks[1]:
		return 0
	}
	var odd [2]int
	for i := range odd {
		t := b.values(b.dates, i, len(r.lines))
		for k := 2; k < len(t); k++ {
			if ratio := (t[k] - t[k-1]) / (t[1] - t[0]); ratio < 0.8 || ratio > 1.25 {
				odd[i]++
			}
		}
	}
	order, names := 0, []string{"day-first", "month-first"}
	if odd[1] < odd[0] {
		order = 1
	}
	c.Warnings = append(c.Warnings, fmt.Sprintf("its dates are ambiguous, and are read %s; if that is wrong, set dates: %s", names[order], names[1-order]))
	return order
}

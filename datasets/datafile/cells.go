package datafile

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"

	"runexp/datasets/internal/cell"
)

// A builder reads one column in every way that could turn out to be right.
type builder struct {
	name, alias, unit string
	// numbers are by decimal mark, point then comma.
	numbers [2]reading
	// texts are the cells, if they may be names or no decimal mark reads them all.
	texts []string
	// hasID says that a cell is like 007. decimals has a bit for each number of decimals that occurs, and
	// trailingZero says that a cell is like 1.10, which then may be another name than 1.1.
	hasID, trailingZero bool
	decimals            uint64
	// either is the first cell that is a different number under each mark, such as 1,234.
	either sample
	filled int
	// rows counts the cells so far, of at most capacity.
	rows, capacity int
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

func (b *builder) add(text string, row int) {
	b.rows = row + 1
	if cell.IsGap(text) {
		return
	}
	b.filled++
	b.hasID = b.hasID || cell.IsID(text)
	if point := strings.IndexByte(text, '.'); point >= 0 && !strings.ContainsAny(text[point:], "eE") {
		b.decimals |= 1 << min(len(text)-point, 63)
		b.trailingZero = b.trailingZero || len(text)-point > 2 && text[len(text)-1] == '0'
	}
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
	b.record(x, ok, sample{text, row})
}

// mayBeNames reports whether the numbers alone might not tell two cells apart.
func (b *builder) mayBeNames() bool {
	return b.hasID || b.trailingZero && bits.OnesCount64(b.decimals) > 1
}

// allNumbers reports whether one decimal mark reads every cell.
func (b *builder) allNumbers() bool { return max(b.numbers[0].read, b.numbers[1].read) == b.filled }

func (b *builder) record(x [2]float64, ok [2]bool, s sample) {
	pair := &b.numbers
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

func (b *builder) values(mark int) []float64 {
	for _, values := range [][]float64{b.numbers[mark].values, b.numbers[0].values} {
		if values != nil {
			return values[:b.rows]
		}
	}
	return b.gaps()[:b.rows]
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
		c, err := r.column(&builders[i], evidence)
		if err != nil {
			return err
		}
		r.Columns = append(r.Columns, c)
	}
	return nil
}

// column reads the cells as times or as numbers, whichever takes more of them.
func (r *reader) column(b *builder, evidence [2]bool) (Column, error) {
	c := Column{Name: b.name, Unit: b.unit, Kind: Numbers, alias: b.alias}
	numbers := max(b.numbers[0].read, b.numbers[1].read)
	used, what := reading{}, "a time like the others"
	times, warnings := new(timeReading), []string(nil)
	if !b.allNumbers() {
		times, warnings = r.readTimes(b.texts)
	}
	if times.read > numbers {
		c.Kind, c.Values, c.Warnings, c.offsets, c.duration = times.kind, times.values, warnings, times.offsets, times.unit
		used, c.Unit = times.reading, cmp.Or(unitNames[times.unit], c.Unit)
		if times.kind == Numbers {
			c.texts = b.texts // 5min may also be a label
		}
	} else {
		mark, err := r.decimalMark(b, &c, evidence)
		if err != nil {
			return c, err
		}
		used, what, c.Values = b.numbers[mark], "a number; correct it, or declare it with missing", b.values(mark)
		c.texts = b.texts
		if mark == 1 {
			r.Detected.Decimal = ","
		}
	}
	if bad := used.failed; bad.text != "" {
		c.expected, c.texts = what, b.texts
		c.Problem = r.problem(c, bad.row)
		if 2*used.read < b.filled && 2*numbers < b.filled {
			c.Kind = Text
		}
	}
	return c, nil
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
		r.place(b.either.row), b.either.text, b.values(mark)[b.either.row], []string{"comma", "point"}[mark]))
	return mark, nil
}

// problem says that a cell cannot be read.
func (t *Table) problem(c Column, row int) string {
	return fmt.Sprintf("%s: %.60q is not %s", t.place(row), c.texts[row], c.expected)
}

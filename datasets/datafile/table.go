package datafile

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// A Table is what a file holds.
type Table struct {
	Columns []Column
	// Time is the index of the column that seems to give the time of each row, or -1.
	Time     int
	Detected Detected
	// Warnings are about the whole file. Each column has its own too.
	Warnings []string

	lines   []int32  // of each row, where the file has lines
	samples []int    // the row in the file of each row, after Select
	missing []string // the values that were declared as gaps
	starts  []int    // the first row of each segment but the first
}

// Detected says how a file was read. What does not apply to its format is empty.
type Detected struct {
	Format    string `json:"format"`
	Packed    string `json:"packed,omitempty"`
	Encoding  string `json:"encoding,omitempty"`
	Separator string `json:"separator,omitempty"`
	Decimal   string `json:"decimal,omitempty"`
	Sheet     string `json:"sheet,omitempty"`
	// Instrument is what wrote a text table, if it is more than a plain one.
	Instrument string `json:"instrument,omitempty"`
	// Header, First and Last are lines, from 1.
	Header int `json:"header_line,omitempty"`
	First  int `json:"first_line,omitempty"`
	Last   int `json:"last_line,omitempty"`
	// Footer counts the rows of text after the data.
	Footer int `json:"footer_rows,omitempty"`
	// Skipped lists the variables that are not series, each with the reason.
	Skipped []string `json:"skipped,omitempty"`
}

// A Kind says what the cells of a column are.
type Kind string

// The kinds of column.
const (
	Numbers Kind = "number"
	// Dates may have a time of day. Their values are seconds since 1970 UTC.
	Dates Kind = "date"
	// Clock is for times of day alone. Their values are seconds since the first midnight.
	Clock Kind = "clock"
	Text  Kind = "text"
)

// A Column is one series.
type Column struct {
	// Name is the column's number, from 1, if the file gives it none.
	Name, Unit string
	Kind       Kind
	// Values have NaN for a gap. The variables of a MATLAB or NumPy file may differ in length.
	Values []float64
	// Problem names the first cell that cannot be read, and so makes the column useless.
	Problem  string
	Warnings []string

	variable  string         // the matrix or struct that it is part of
	alias     string         // its name in one row of a header of several
	offsets   []int32        // of its dates, in seconds east of UTC, if they were given
	zone      *time.Location // of its dates, if the file names one
	texts     []string       // its cells, if some are neither numbers nor times, or may be names
	expected  string         // what a cell should be, if one cannot be read
	duration  float64        // the seconds in its unit, if it was written as durations
	wild      string         // the one of its Warnings that is about wild values
	hasMarker bool           // that another is about a marker for gaps
	isIndex   bool           // that the file labels its rows with it
	isTime    bool           // that the file's format says it is the time
}

// Summary returns the number of gaps, and the mean and range of the rest, which are NaN if there is none.
func (c Column) Summary() (gaps int, mean, least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	var sum, lost float64 // Neumaier's sum, of values scaled by 2⁻³² so that it cannot overflow
	for _, x := range c.Values {
		if math.IsNaN(x) {
			gaps++
			continue
		}
		least, most, x = min(least, x), max(most, x), x*0x1p-32
		next := sum + x
		if math.Abs(sum) >= math.Abs(x) {
			lost += sum - next + x
		} else {
			lost += x - next + sum
		}
		sum = next
	}
	if gaps == len(c.Values) {
		return gaps, math.NaN(), math.NaN(), math.NaN()
	}
	return gaps, (sum + lost) / float64(len(c.Values)-gaps) * 0x1p32, least, most
}

// Rows returns the length of the longest column.
func (t *Table) Rows() (n int) {
	for _, c := range t.Columns {
		n = max(n, len(c.Values))
	}
	return n
}

// place names a row, which counts from 0, as a user would find it in the file.
func (t *Table) place(row int) string {
	if row < len(t.lines) {
		return fmt.Sprint("line ", t.lines[row])
	}
	if row < len(t.samples) {
		row = t.samples[row]
	}
	return fmt.Sprint("sample ", row+1)
}

var trailingUnit = regexp.MustCompile(`\s*[(\[][^(\[]*[)\]]$`)

// fold gives equal text for names that differ only in case, spacing and Unicode form.
func fold(name string) string {
	return strings.ToLower(strings.Join(strings.Fields(norm.NFKC.String(name)), " "))
}

// ErrNoColumn is the error of Find for a name that the table lacks.
var ErrNoColumn = errors.New("no column")

// Find returns the column with a name, or with that number from 1, or all the columns of
// the matrix with that name. Case, padding and a unit in brackets matter only if they must.
func (t *Table) Find(name string) ([]int, error) {
	folded := fold(name)
	for _, way := range []struct {
		many    bool
		matches func(i int, c Column) bool
	}{
		{false, func(_ int, c Column) bool { return c.Name == name }},
		{true, func(_ int, c Column) bool { return c.variable == name }},
		{false, func(_ int, c Column) bool { return fold(c.Name) == folded }},
		{true, func(_ int, c Column) bool { return fold(c.variable) == folded }},
		{false, func(_ int, c Column) bool { return fold(c.alias) == folded }},
		{false, func(i int, _ Column) bool { return strconv.Itoa(i+1) == folded }},
		{false, func(_ int, c Column) bool { return fold(trailingUnit.ReplaceAllString(c.Name, "")) == folded }},
	} {
		var found []int
		for i, c := range t.Columns {
			if folded != "" && way.matches(i, c) {
				found = append(found, i)
			}
		}
		if len(found) > 1 && !way.many {
			return nil, fmt.Errorf("%q could be column %d or %d; choose by number", name, found[0]+1, found[1]+1)
		} else if len(found) > 0 {
			return found, nil
		}
	}
	if i := slices.IndexFunc(t.Detected.Skipped, func(s string) bool { return strings.HasPrefix(fold(s), folded+" is ") }); i >= 0 {
		return nil, fmt.Errorf("the variable %s", t.Detected.Skipped[i])
	}
	return nil, fmt.Errorf("it has %w %q", ErrNoColumn, name)
}

func (t *Table) infinite(row int) string {
	return t.place(row) + ": the value is infinite; if it marks a gap, set missing: [inf, -inf]"
}

// finish does what is the same for every format.
func (r *reader) finish() error {
	for i := range r.Columns {
		c := &r.Columns[i]
		if c.Name == "" {
			c.Name = strconv.Itoa(i + 1)
			if i == 0 && slices.ContainsFunc(r.Columns[1:], func(other Column) bool { return other.Name == c.Name }) {
				c.Name = "index" // over which pandas numbers its columns
			}
		}
		if c.Kind == Numbers {
			r.applyMarkers(c)
			c.hasMarker = r.suspectMarker(c)
			r.suspectWild(c)
		}
		if row := slices.IndexFunc(c.Values, func(x float64) bool { return math.IsInf(x, 0) }); row >= 0 && c.Problem == "" {
			c.Problem = r.infinite(row)
		}
	}
	usable := func(c Column) bool { return r.TextOnly || c.Kind == Numbers && c.Problem == "" }
	if !slices.ContainsFunc(r.Columns, usable) {
		for _, c := range r.Columns {
			if c.Kind == Numbers {
				return fmt.Errorf("column %q, %s", c.Name, c.Problem)
			}
		}
		return errors.New(strings.Join(append([]string{"it has no series of numbers"}, r.Detected.Skipped...), "; "))
	}
	r.findTime()
	return nil
}

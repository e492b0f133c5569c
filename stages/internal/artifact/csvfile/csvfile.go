// Package csvfile reads and writes the CSV files that stages exchange.
package csvfile

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// A Writer builds a file row by row.
type Writer struct {
	data  []byte
	inRow bool
}

// New starts a file with its header.
func New(columns ...string) *Writer {
	w := &Writer{}
	for _, name := range columns {
		w.Text(name)
	}
	w.End()
	return w
}

func (w *Writer) next() {
	if w.inRow {
		w.data = append(w.data, ',')
	}
	w.inRow = true
}

// Text adds a cell. One that a spreadsheet would take for a formula gets an apostrophe first.
func (w *Writer) Text(text string) *Writer {
	w.next()
	if isFormula(text) {
		text = "'" + text
	}
	if strings.ContainsAny(text, ",;\t\"\r\n") || text != strings.TrimSpace(text) {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	w.data = append(w.data, text...)
	return w
}

func isFormula(text string) bool {
	start := strings.TrimLeft(text, "' \n")
	if start == "" || !strings.ContainsRune("=+-@\t\r", rune(start[0])) {
		return false
	}
	x, err := strconv.ParseFloat(text, 64)
	return err != nil || math.IsInf(x, 0)
}

// Unguard undoes what Text does to a formula.
func Unguard(cell string) string {
	if text, ok := strings.CutPrefix(cell, "'"); ok && isFormula(text) {
		return text
	}
	return cell
}

// Int adds a cell.
func (w *Writer) Int(n int) *Writer {
	w.next()
	w.data = strconv.AppendInt(w.data, int64(n), 10)
	return w
}

// Number adds a cell that reads back exactly, or an empty one for NaN.
func (w *Writer) Number(x float64) *Writer {
	w.next()
	if !math.IsNaN(x) {
		w.data = strconv.AppendFloat(w.data, x, 'g', -1, 64)
	}
	return w
}

// End ends a row.
func (w *Writer) End() { w.data, w.inRow = append(w.data, '\n'), false }

// Bytes returns the file.
func (w *Writer) Bytes() []byte { return w.data }

// A Reader steps through the rows of a file. It keeps its first error, with the place.
type Reader struct {
	Header []string

	name string
	csv  *csv.Reader
	row  []string
	err  error
}

// Open reads the header of a file whose cells are divided by commas, semicolons or tabs.
func Open(name string, data []byte) *Reader {
	if bytes.HasPrefix(data, []byte("\xff\xfe")) || bytes.HasPrefix(data, []byte("\xfe\xff")) {
		data, _, _ = transform.Bytes(unicode.BOMOverride(transform.Nop), data) // bad units become U+FFFD
	}
	data = bytes.TrimRight(bytes.TrimPrefix(data, []byte("\ufeff")), "\x00\x1a")
	if !bytes.Contains(data, []byte("\n")) {
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	r := &Reader{name: name, csv: csv.NewReader(bytes.NewReader(data))}
	r.csv.ReuseRecord, r.csv.FieldsPerRecord = true, -1
	head, _, _ := bytes.Cut(bytes.TrimSpace(data), []byte("\n"))
	if i := bytes.IndexAny(head, ";\t"); i >= 0 && !bytes.Contains(head, []byte(",")) {
		r.csv.Comma = rune(head[i])
	}
	r.csv.TrimLeadingSpace = r.csv.Comma != '\t'
	if !r.Next() && r.err == nil {
		r.err = fmt.Errorf("%s is empty", name)
	}
	for i := range r.row {
		r.Header = append(r.Header, r.Text(i))
	}
	for len(r.Header) > 0 && r.Header[len(r.Header)-1] == "" {
		r.Header = r.Header[:len(r.Header)-1]
	}
	return r
}

// Column returns the place of a column, whatever its case, or −1.
func (r *Reader) Column(name string) int {
	if exact := slices.Index(r.Header, name); exact >= 0 {
		return exact
	}
	return slices.IndexFunc(r.Header, func(h string) bool { return strings.EqualFold(h, name) })
}

// Next moves to the next row, and reports false at the end or after an error.
func (r *Reader) Next() bool {
	if r.err != nil {
		return false
	}
	row, err := r.csv.Read()
	if fault, ok := errors.AsType[*csv.ParseError](err); ok {
		r.err = fmt.Errorf("%s:%d:%d: %w", r.name, fault.Line, fault.Column, fault.Err)
	}
	r.row = row
	if errors.Is(err, io.EOF) || r.err != nil {
		return false
	}
	n, rest := len(r.Header), row[min(len(r.Header), len(row)):]
	switch {
	case len(row) == 1 && n != 1 && strings.TrimSpace(row[0]) == "":
		return r.Next()
	case n > 0 && (len(row) < n || strings.TrimSpace(strings.Join(rest, "")) != ""):
		r.Fail("the row has %d cells, and the header has %d", len(row), n)
	}
	return r.err == nil
}

// Fail records an error at the current row.
func (r *Reader) Fail(format string, args ...any) {
	line := 1
	if r.err == nil {
		if len(r.row) > 0 {
			line, _ = r.csv.FieldPos(0)
		}
		r.err = fmt.Errorf("%s:%d: %s", r.name, line, fmt.Sprintf(format, args...))
	}
}

// Err returns the first error.
func (r *Reader) Err() error { return r.err }

// Text returns a cell of the current row, or "" for column −1.
func (r *Reader) Text(column int) string {
	if column < 0 {
		return ""
	}
	return Unguard(strings.TrimSpace(r.row[column]))
}

// Number returns a cell as a number. It is NaN if it is empty, NA or in column −1.
func (r *Reader) Number(column int) float64 {
	text := r.Text(column)
	if text == "" || text == "NA" {
		return math.NaN()
	}
	if r.csv.Comma == ';' {
		text = strings.Replace(text, ",", ".", 1)
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		r.Fail("%s is %.40q, which is not a number", r.Header[column], text)
	}
	return x
}

// Int returns a cell as a whole number of at least least, or absent for column −1.
func (r *Reader) Int(column, least, absent int) int {
	if column < 0 {
		return absent
	}
	if n, err := strconv.Atoi(r.row[column]); err == nil && least <= n && n <= 1e9 {
		return n
	}
	x := r.Number(column)
	if x != math.Trunc(x) || x < float64(least) || x > 1e9 {
		r.Fail("%s is %.40q, and must be a whole number from %d", r.Header[column], r.Text(column), least)
		return least
	}
	return int(x)
}

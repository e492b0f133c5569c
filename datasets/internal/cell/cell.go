// Package cell reads the cells of a text table or a worksheet: numbers, gaps and times.
package cell

import (
	"slices"
	"strings"
)

// A Row is a line of a table. A blank line has no cells.
type Row struct {
	// Line counts from 1.
	Line int
	// Cells are unquoted and trimmed. An iterator may use the slice again for its next row.
	Cells []string
	// Text is the whole line of a text file.
	Text string
	// Comment is set if the line starts with a mark such as #, which Cells and Text leave out.
	Comment bool
}

// Width counts the cells up to the last that is not empty.
func (r Row) Width() int {
	n := len(r.Cells)
	for n > 0 && r.Cells[n-1] == "" {
		n--
	}
	return n
}

// At returns a cell, which is empty past the end of the row.
func (r Row) At(column int) string {
	if column < len(r.Cells) {
		return r.Cells[column]
	}
	return ""
}

var gaps = []string{"na", "n/a", "#n/a", "<na>", "nan", "-nan", "+nan", "nat", "null", "none", "missing", "?", "-", "--", ".", "1.#qnan", "-1.#ind"}

// IsGap reports whether text is one of the usual ways to write a missing value.
func IsGap(text string) bool {
	if len(text) == 0 {
		return true
	}
	if len(text) > 7 || isDigit(text[len(text)-1]) {
		return false
	}
	return slices.ContainsFunc(gaps, func(gap string) bool { return strings.EqualFold(gap, text) })
}

var failures = []string{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"}

// IsFailure reports whether text starts with what a spreadsheet shows for a formula that failed.
func IsFailure(text string) bool {
	return slices.ContainsFunc(failures, func(failure string) bool { return strings.HasPrefix(text, failure) })
}

// IsValue reports whether text can be read as a number, a duration or a time.
func IsValue(text string) bool {
	if _, ok := Number(text, '.'); ok {
		return true
	}
	if _, ok := Number(text, ','); ok {
		return true
	}
	if _, _, ok := Duration(text); ok {
		return true
	}
	return IsTime(text)
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// Digits counts the digits in text.
func Digits(text string) (n int) {
	for i := range len(text) {
		if isDigit(text[i]) {
			n++
		}
	}
	return n
}

package records

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"runexp/datasets/datafile"
	"runexp/datasets/internal/cell"
)

// mostCategories is the limit on the different values of a column of text.
const mostCategories = 50

// category returns the text of a cell, which is empty for a gap. Among categories, "none" is no gap.
func category(c datafile.Column, row int) string {
	text := c.Text(row)
	if cell.IsGap(text) && !strings.EqualFold(text, "none") {
		return ""
	}
	return text
}

// learnCategories counts the values of the records' channel k in their training rows. Empty cells
// are a category if they are most of the rows, as in a column of events, and otherwise gaps.
func (l *loader) learnCategories(c *inputColumn, train []*record, k int) error {
	counts, rows := map[string]int{}, 0
	for _, r := range train {
		for _, row := range r.rowsBefore(r.trained) {
			counts[category(r.Columns[r.columns[k]], row)]++
			rows++
		}
	}
	if 2*counts[""] <= rows {
		rows -= counts[""]
		delete(counts, "")
	}
	c.Categories = slices.Sorted(maps.Keys(counts))
	for _, value := range c.Categories {
		c.Shares = append(c.Shares, float64(counts[value])/float64(rows))
	}
	column := l.first.Columns[l.first.columns[k]]
	switch last := len(counts) - 1; {
	case last < 0:
		return fmt.Errorf("%s: column %q has no values in the training part", l.first.path, c.Name)
	case len(counts) > mostCategories:
		return fmt.Errorf("%s: column %q is text with %d different values, and an input may have at most %d categories; if it should be numbers, %s",
			l.first.path, c.Name, len(counts), mostCategories, column.Problem)
	case last == 0:
		l.warnings.once(fmt.Sprintf("column %q is %q all through the training part, so it is left out", c.Name, c.Categories[0]))
	case !slices.ContainsFunc(c.Categories, func(value string) bool { return value != "" && cell.Digits(value) == 0 }):
		l.warnings.once(fmt.Sprintf("column %q has values such as %q, which are taken as %d categories and not as numbers", c.Name, c.Categories[last], len(counts)))
	}
	l.first.warnOfSpellings(c.Name, alikeSpellings(c.Categories))
	return nil
}

// encode returns the channels for a record's channel k. For text, that is an indicator of each category but
// the first. A category that training never saw gets the shares of the known ones, and so their mean effect.
func (l *loader) encode(r *record, k int, c inputColumn) [][]float64 {
	if c.Categories == nil {
		return [][]float64{slices.Concat(r.Outputs, r.Inputs)[k]}
	}
	channels := make([][]float64, len(c.Categories)-1)
	for j := range channels {
		channels[j] = make([]float64, r.rows)
	}
	for row := range r.rows {
		value := category(r.Columns[r.columns[k]], row)
		place, known := slices.BinarySearch(c.Categories, value)
		if !known && value != "" {
			l.warnings.limited(fmt.Sprintf("column %q has the category %q, which the training part lacks, so it is given the mean effect of %q", c.Name, value, c.Categories))
		}
		for j, values := range channels {
			switch {
			case known && place == j+1:
				values[row] = 1
			case !known && value == "":
				values[row] = math.NaN()
			case !known:
				values[row] = c.Shares[j+1]
			}
		}
	}
	for j, values := range channels {
		channels[j] = r.placed(values, r.uses[k].aggregate)
	}
	return channels
}

// presence stands for a column of text until its categories are known. It is 0, or NaN for an empty cell.
func presence(c datafile.Column) []float64 {
	values := make([]float64, len(c.Values))
	for row := range values {
		if category(c, row) == "" {
			values[row] = math.NaN()
		}
	}
	return values
}

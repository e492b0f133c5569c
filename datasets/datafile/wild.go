package datafile

import (
	"fmt"
	"math"
	"slices"
)

// suspectWild warns of a few values that stand far from all the others, or from their neighbours.
// That replaces any such warning about a larger table.
func (t *Table) suspectWild(c *Column) {
	c.Warnings, c.wild = slices.DeleteFunc(slices.Clone(c.Warnings), func(warning string) bool { return warning == c.wild }), ""
	if c.Kind != Numbers || c.hasMarker {
		return
	}
	values := slices.DeleteFunc(slices.Clone(c.Values), func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
	if len(values) < 12 {
		return
	}
	low, high := bulk(values)
	from := fmt.Sprintf("the other values, which run from %.6g to %.6g", low, high)
	var rows []int
	for row, x := range c.Values {
		if (x < low || x > high) && !math.IsInf(x, 0) {
			rows = append(rows, row)
		}
	}
	if rows == nil {
		rows, from = spikes(c.Values, high-low), "its neighbours"
	}
	if rows != nil {
		c.wild = fmt.Sprintf("%s: %s stands far from %s (values like it: %d), and is read as a number; if it is a mistake, correct it or set missing: %[2]s",
			t.place(rows[0]), writeNumber(c.Values[rows[0]]), from, len(rows))
		c.Warnings = append(c.Warnings, c.wild)
	}
}

// bulk returns the range of the values that are not wild. It starts with the middle 96%, and takes in
// each further value unless the gap to it is five times the range so far. A column of a few levels,
// such as a rare count, needs a far wider gap, and one of a single level has no wild values.
func bulk(values []float64) (low, high float64) {
	var sample []float64
	for k := 0; k < len(values); k += 1 + len(values)/5000 {
		sample = append(sample, values[k])
	}
	slices.Sort(sample)
	tail := max(len(sample)/50, min(len(sample)/10, 3))
	sample = sample[tail : len(sample)-tail]
	low, high = sample[0], sample[len(sample)-1]
	gap := 5.0
	if len(slices.Compact(sample)) < 8 {
		gap = 100
	}
	outer := slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return low <= x && x <= high })
	slices.Sort(outer)
	above, _ := slices.BinarySearch(outer, high)
	for below := above - 1; below >= 0 || above < len(outer); {
		down, up := math.Inf(1), math.Inf(1)
		if below >= 0 {
			down = low - outer[below]
		}
		if above < len(outer) {
			up = outer[above] - high
		}
		switch {
		case high > low && min(down, up) > gap*(high-low):
			return low, high
		case below >= 0 && down <= up:
			low, below = outer[below], below-1
		default:
			high, above = outer[above], above+1
		}
	}
	return low, high
}

// spikes returns the rows where a series leaves its course for one sample, by a third of its
// range and by ten times its largest other step. There are none if that is at all common.
func spikes(values []float64, span float64) (rows []int) {
	largest, least := 0.0, math.Inf(1)
	for k := 1; k < len(values); k++ {
		step := values[k] - values[k-1]
		if k+1 < len(values) {
			back := values[k] - values[k+1]
			if height := min(math.Abs(step), math.Abs(back)); step*back > 0 && height > span/3 {
				rows, least, step = append(rows, k), min(least, height), step-back
				k++
			}
		}
		if math.Abs(step) > largest {
			largest = math.Abs(step)
		}
	}
	if largest == 0 || least < 10*largest || len(rows) > max(len(values)/100, 1) {
		return nil
	}
	return rows
}

package datafile

import (
	"fmt"
	"math"
	"regexp"
	"strconv"

	"runexp/datasets/internal/cell"
)

// applyMarkers turns the values declared as missing into gaps, however they are spelt.
func (r *reader) applyMarkers(c *Column) {
	for _, text := range r.Missing {
		marker, ok := cell.Number(text, '.')
		if !ok {
			marker, ok = cell.Number(text, ',')
		}
		single := float64(float32(marker)) // as a file of single precision holds it
		for i := 0; i < len(c.Values) && ok; i++ {
			if x := c.Values[i]; x == marker || x == single && !math.IsInf(single, 0) {
				c.Values[i] = math.NaN()
			}
		}
	}
}

// usualMarker matches nines, the ends of the integer types, and fill values such as 1e20.
var usualMarker = regexp.MustCompile(`^-?(99+(\.9+)?|32767|32768|65535|2147483600|[\d.]+e\+[2-9]\d|.*Inf)$|^-9\.9+$`)

// suspectMarker warns of a least or greatest value that stands far from all the others, and
// either is spelt like a marker or recurs. It reports whether there is one.
func (r *reader) suspectMarker(c *Column) (found bool) {
	_, _, least, most := c.Summary()
	for _, suspect := range []float64{least, most} {
		count, first, others := 0, 0, map[float64]bool{}
		low, high := math.Inf(1), math.Inf(-1)
		for row, x := range c.Values {
			if x == suspect {
				count++
				if count == 1 {
					first = row
				}
			} else if !math.IsNaN(x) {
				low, high = min(low, x), max(high, x)
				if len(others) < 10 {
					others[x] = true
				}
			}
		}
		if len(others) < 2 || math.IsInf(suspect, 0) {
			continue
		}
		distance, text := max(low-suspect, suspect-high), strconv.FormatFloat(suspect, 'f', -1, 32)
		if math.Abs(suspect) >= 1e15 {
			text = strconv.FormatFloat(suspect, 'g', -1, 64)
		}
		spelt := usualMarker.MatchString(text) && (distance > (high-low)/2 || suspect < 0 && low >= 0)
		recurs := count >= 3 && len(others) == 10 && suspect == math.Trunc(suspect) && suspect != 0 && distance > 3*(high-low)
		if spelt || recurs {
			c.Warnings = append(c.Warnings, fmt.Sprintf("%s looks like a marker for a gap (first at %s, %d in all), and is read as a number; if it is one, set missing: %[1]s",
				text, r.place(first), count))
			found = true
		}
	}
	return found
}

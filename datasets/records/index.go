package records

import (
	"math"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/unicode/norm"

	"runexp/datasets/datafile"
	"runexp/datasets/internal/cell"
)

// An index finds the rows of a table by the values of its columns, each of which it goes through once.
type index struct {
	sync.Mutex
	columns map[int]*ids
}

// ids are the different cells of a column.
type ids struct {
	// values are in the order in which they first come.
	values []string
	rows   map[string][]int
	// byNumber lists the values that spell each number plainly.
	byNumber map[float64][]string
	// alike holds two values that may be meant as one, or is nil.
	alike []string
}

func (x *index) of(t *datafile.Table, column int) *ids {
	x.Lock()
	defer x.Unlock()
	if known := x.columns[column]; known != nil {
		return known
	}
	c, found := t.Columns[column], &ids{rows: map[string][]int{}, byNumber: map[float64][]string{}}
	for row := range t.Rows() {
		text := c.Text(row)
		if found.rows[text] == nil {
			found.values = append(found.values, text)
			if c.Kind == datafile.Numbers && text != "" && !math.IsNaN(c.Values[row]) && !cell.IsID(text) {
				found.byNumber[c.Values[row]] = append(found.byNumber[c.Values[row]], text)
			}
		}
		found.rows[text] = append(found.rows[text], row)
	}
	if c.Kind == datafile.Text {
		found.alike = alikeSpellings(found.values)
	}
	if x.columns == nil {
		x.columns = map[int]*ids{}
	}
	x.columns[column] = found
	return found
}

// spelling returns the value that a user means. That is the same text, or else the only plain
// spelling of the same number, so that 0.50 finds 0.5, and 7 never finds 007.
func (v *ids) spelling(wanted string) string {
	if x, ok := cell.Number(wanted, '.'); ok && v.rows[wanted] == nil && !cell.IsID(wanted) && len(v.byNumber[x]) == 1 {
		return v.byNumber[x][0]
	}
	if v.rows[wanted] == nil && v.rows[wanted+".0"] != nil && !strings.HasPrefix(wanted, "0") {
		return wanted + ".0" // a long id, written as a float
	}
	return wanted
}

// alikeSpellings returns two values that differ only in case, in their Unicode form or in marks at their ends.
func alikeSpellings(values []string) []string {
	byFolded := map[string]string{}
	for _, text := range values {
		folded := strings.Trim(strings.ToLower(norm.NFKC.String(text)), ".,;:*\x00")
		if other, clash := byFolded[folded]; clash {
			return []string{other, text}
		}
		byFolded[folded] = text
	}
	return nil
}

// common returns the rows that are in both sorted lists, in a time that grows with the shorter.
func common(a, b []int) []int {
	if len(a) > len(b) {
		a, b = b, a
	}
	return slices.DeleteFunc(slices.Clone(a), func(row int) bool { _, found := slices.BinarySearch(b, row); return !found })
}

package scores

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"runexp/pipeline/stage"
)

// A Filter holds the values that each of some axes may have.
type Filter map[string][]any

// Matches reports whether at has all the filter's axes, each with one of its values.
func (f Filter) Matches(at map[string]any) bool {
	for axis, values := range f {
		v, has := at[axis]
		if !has || !Among(v, values) {
			return false
		}
	}
	return true
}

// String is equal for equal filters.
func (f Filter) String() string { return fmt.Sprint(map[string][]any(f)) }

var span = regexp.MustCompile(`^(-?\d+) *\.\. *(-?\d+)$`)

// Among reports whether an axis value is one of some values, which may be ranges such as 1..3.
func Among(v any, values []any) bool {
	return slices.ContainsFunc(values, func(w any) bool { return Same(v, w) || inRange(v, w) })
}

// IsRange reports whether a filter's value stands for several.
func IsRange(w any) bool { return span.MatchString(stage.Text(w)) }

func inRange(v, w any) bool {
	text, _ := w.(string)
	ends := span.FindStringSubmatch(text)
	if ends == nil {
		return false
	}
	x, err := strconv.ParseFloat(stage.Text(v), 64)
	from, _ := strconv.ParseFloat(ends[1], 64)
	to, _ := strconv.ParseFloat(ends[2], 64)
	return err == nil && x == math.Trunc(x) && from <= x && x <= to
}

// Passes reports whether a place matches where, and none of exclude.
func Passes(where Filter, exclude []Filter, at map[string]any) bool {
	return where.Matches(at) && !slices.ContainsFunc(exclude, func(f Filter) bool { return f.Matches(at) })
}

// Same compares axis values, numerically where both are numbers.
func Same(a, b any) bool {
	x, y := stage.Text(a), stage.Text(b)
	u, errU := strconv.ParseFloat(x, 64)
	v, errV := strconv.ParseFloat(y, 64)
	return x == y || errU == nil && errV == nil && u == v
}

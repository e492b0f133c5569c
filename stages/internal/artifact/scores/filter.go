package scores

import (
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
		if !has || !slices.ContainsFunc(values, func(w any) bool { return Same(v, w) }) {
			return false
		}
	}
	return true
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

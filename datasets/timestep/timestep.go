// Package timestep compares sampling steps that are given in words, such as "1h" or "3 months". It is
// apart from datafile so that a forecast's cache key does not cover the readers of files.
package timestep

import (
	"math"

	"runexp/datasets/internal/calendar"
)

// Same reports whether two steps agree to within 1%.
func Same(a, b string) bool {
	x, okA := calendar.ParseStep(a)
	y, okB := calendar.ParseStep(b)
	return a == b || okA && okB && math.Abs(x.Length()-y.Length()) <= 0.01*max(x.Length(), y.Length())
}

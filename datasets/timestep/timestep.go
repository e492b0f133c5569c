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

// Length returns the mean length of a step in seconds. A plain number is returned as it is, and anything else as 0.
func Length(step string) float64 {
	if s, ok := calendar.ParseStep(step); ok {
		return s.Length()
	}
	return 0
}

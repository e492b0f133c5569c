// Package approx compares numbers in tests, so that NaN fails. A plain math.Abs(x) > tolerance
// is false for NaN, and lets it pass.
//
// It lies under testdata so that the tests of every tree can import it, while it is no part
// of the exported API.
package approx

import (
	"math"
	"testing"
)

// Off reports whether a difference is larger in size than the tolerance, or either is NaN.
func Off(difference, tolerance float64) bool { return Above(math.Abs(difference), tolerance) }

// Above reports whether x > limit, or either is NaN.
func Above(x, limit float64) bool { return !(x <= limit) }

// Below reports whether x < limit, or either is NaN.
func Below(x, limit float64) bool { return !(x >= limit) }

// Equal fails the test unless |got − want| ≤ tolerance × max(1, |want|).
func Equal(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if Off(got-want, tolerance*max(1, math.Abs(want))) {
		t.Errorf("%s is %v, and should be %v", what, got, want)
	}
}

package spread

import (
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestRising(t *testing.T) {
	got := Isotonic([]float64{1, 4, 6, 0, 10}, []float64{1, 1, 3, 0, 2}, 1e-8)
	if want := []float64{1, 2.5, 2.5, 5, 5}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestThreeMembersHaveAVarianceThatOneCannotSpoil(t *testing.T) {
	for _, c := range [][]float64{{9, 1, 5, 32.0 / 3}, {1, 5, 1e30, 160.0 / 3}} {
		if mean, variance := Pool(c[:3]); mean != 5 || variance != c[3] {
			t.Errorf("the mean is %g and the variance %g, want 5 and %g", mean, variance, c[3])
		}
	}
}

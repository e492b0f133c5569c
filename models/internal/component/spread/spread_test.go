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

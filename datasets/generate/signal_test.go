package generate

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"runexp/models/testdata/approx"
)

func drawSignal(t *testing.T, s Signal, n int) []float64 {
	t.Helper()
	u, err := s.Draw(n, rand.New(rand.NewPCG(1, 2)))
	if err != nil || len(u) != n {
		t.Fatalf("%d samples, %v", len(u), err)
	}
	return u
}

func TestStepsAreHeldWithinTheirBounds(t *testing.T) {
	u := drawSignal(t, Signal{Shape: Steps, Low: 10, High: 21, Hold: 4, MaxHold: 16}, 5000)
	var holds []float64
	for from, k := 0, 1; k < len(u); k++ {
		if u[k] != u[from] {
			holds, from = append(holds, float64(k-from)), k
		}
	}
	if floats.Min(holds) != 4 || floats.Max(holds) != 16 || approx.Below(floats.Min(u), 10) || approx.Above(floats.Max(u), 21) {
		t.Errorf("holds %g to %g, levels %g to %g", floats.Min(holds), floats.Max(holds), floats.Min(u), floats.Max(u))
	}
}

func TestUniformIsWhite(t *testing.T) {
	u := drawSignal(t, Signal{Shape: Uniform, Low: -3, High: 3, Hold: 5}, 20000)
	if v, r := stat.Variance(u, nil), stat.Correlation(u[1:], u[:len(u)-1], nil); approx.Off(v-3, 0.1) || approx.Off(r, 0.03) {
		t.Errorf("variance %.3f and correlation %.3f, want 3 and 0", v, r)
	}
}

func TestEveryShiftRegisterHasFullPeriod(t *testing.T) {
	for width := 2; width < len(feedbackMasks); width++ {
		n := 1<<width - 1
		u := drawSignal(t, Signal{Shape: PRBS, High: 1}, n)
		seen, word := make([]bool, n+1), 0
		for k := range n + width - 1 {
			word = (word<<1 | int(u[k%n])) & n
			if k < width-1 {
				continue
			}
			if seen[word] {
				t.Fatalf("width %d: the word %b comes twice", width, word)
			}
			seen[word] = true
		}
	}
}

func TestSignalRefusals(t *testing.T) {
	for _, s := range []Signal{{Shape: "chirp"}, {Shape: Steps, Low: 1}} {
		if _, err := s.Draw(1, nil); err == nil {
			t.Errorf("%+v was accepted", s)
		}
	}
}

func TestNoiseHasTheVarianceOfBothParts(t *testing.T) {
	e := make([]float64, 20000)
	Noise{Deviation: 1, Bound: 3}.Add(e, rand.New(rand.NewPCG(1, 2)))
	if v := stat.Variance(e, nil); approx.Off(v-4, 0.1) {
		t.Errorf("variance %.3f, want 4", v)
	}
}

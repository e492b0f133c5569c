package iv4

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/narx"
	"runexp/models/testdata/approx"
)

var firstOrder = narx.Window{Lags: 1, InputDelay: 1, Recurrent: true}

// record measures y′ = 0.8 y + 0.5 u + 1 with white noise.
func record(rng *rand.Rand, n int, noise float64) forecast.Series {
	y, u, state := make([]float64, n), make([]float64, n), 5.0
	for k := range n {
		y[k], u[k] = state+noise*rng.NormFloat64(), float64(2*rng.IntN(2)-1)
		state = 0.8*state + 0.5*u[k] + 1
	}
	return forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}}
}

func identify(t *testing.T, w narx.Window, s forecast.Series) *Model {
	t.Helper()
	m, err := Identify(t.Context(), w, s)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestUnbiasedWhereLeastSquaresIsNot(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var poles, plain, stated []float64
	for range 300 {
		s := record(rng, 400, 0.4)
		m := identify(t, firstOrder, s)
		p, _ := newProblem(t.Context(), firstOrder, s)
		least, _ := estimate(p.x, p.x, p.y[0])
		poles, plain, stated = append(poles, m.Weights[0][1]), append(plain, least[1]), append(stated, math.Sqrt(m.Covariance[0][4]))
	}
	mean, sd := stat.MeanStdDev(poles, nil)
	if approx.Off(mean-0.8, 0.005) || approx.Above(stat.Mean(plain, nil), 0.7) {
		t.Errorf("the pole 0.8 came out as %.3f, and by least squares as %.3f", mean, stat.Mean(plain, nil))
	}
	// The filter only nearly whitens this noise, so the stated error is a little wide.
	if ratio := stat.Mean(stated, nil) / sd; approx.Below(ratio, 0.9) || approx.Above(ratio, 1.8) {
		t.Errorf("the stated standard error is %.2f times the spread of the estimates", ratio)
	}
}

func TestExactAcrossGapsAndWithDifferences(t *testing.T) {
	s := record(rand.New(rand.NewPCG(3, 4)), 200, 0)
	s.Outputs[0][70], s.Inputs[0][72] = math.NaN(), math.NaN()
	w := firstOrder
	for _, pole := range []float64{0.8, -0.2} {
		m := identify(t, w, s)
		if got := m.Weights[0]; !floats.EqualApprox(got, []float64{1 + pole*m.Centre[0] + 0.5*m.Centre[1], pole, 0.5}, 1e-9) {
			t.Errorf("difference %v: got %v", w.Difference, got)
		}
		w.Difference = true
	}
}

func TestCoupledOutputs(t *testing.T) {
	rng, n := rand.New(rand.NewPCG(5, 6)), 20000
	s := forecast.Series{Outputs: forecast.Grid(2, n), Inputs: forecast.Grid(1, n)}
	for k, a, b := 0, 0.0, 0.0; k < n; k++ {
		u := rng.NormFloat64()
		s.Outputs[0][k], s.Outputs[1][k], s.Inputs[0][k] = a+0.3*rng.NormFloat64(), b+0.3*rng.NormFloat64(), u
		a, b = 0.7*a-0.3*b+u, 0.4*a+0.5*b
	}
	m := identify(t, firstOrder, s)
	if got := slices.Concat(m.Weights[0][1:], m.Weights[1][1:]); !floats.EqualApprox(got, []float64{0.7, -0.3, 1, 0.4, 0.5, 0}, 0.015) {
		t.Errorf("got %.3f", got)
	}
}

func TestConstantInputIsRefused(t *testing.T) {
	s := record(rand.New(rand.NewPCG(7, 8)), 100, 0.1)
	clear(s.Inputs[0])
	if _, err := Identify(t.Context(), firstOrder, s); !errors.Is(err, ErrUnexcited) {
		t.Errorf("got %v", err)
	}
}

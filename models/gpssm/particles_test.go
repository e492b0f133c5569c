package gpssm

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"runexp/models/internal/vec"
	"runexp/models/testdata/approx"
)

// smooth is the Kalman filter and the Rauch-Tung-Striebel smoother, for x ← Ax + w from
// N(0, I), of which the first state is measured.
func smooth(t *testing.T, a, q *mat.Dense, noise float64, y []float64) (means, covariances []*mat.Dense) {
	product := func(factors ...mat.Matrix) *mat.Dense {
		var m mat.Dense
		m.Product(factors...)
		return &m
	}
	sum := func(a mat.Matrix, alpha float64, b mat.Matrix) *mat.Dense {
		var m mat.Dense
		m.Scale(alpha, b)
		m.Add(a, &m)
		return &m
	}
	m, p := mat.NewDense(2, 1, nil), mat.NewDense(2, 2, []float64{1, 0, 0, 1})
	for _, v := range y {
		column, s := p.ColView(0), p.At(0, 0)+noise
		if !math.IsNaN(v) {
			m, p = sum(m, (v-m.At(0, 0))/s, column), sum(p, -1/s, product(column, column.T()))
		}
		means, covariances = append(means, m), append(covariances, p)
		m, p = product(a, m), sum(product(a, p, a.T()), 1, q)
	}
	for i := len(y) - 2; i >= 0; i-- {
		var inverse mat.Dense
		predicted := sum(product(a, covariances[i], a.T()), 1, q)
		if err := inverse.Inverse(predicted); err != nil {
			t.Fatal(err)
		}
		gain := product(covariances[i], a.T(), &inverse)
		means[i] = sum(means[i], 1, product(gain, sum(means[i+1], -1, product(a, means[i]))))
		covariances[i] = sum(covariances[i], 1, product(gain, sum(covariances[i+1], -1, predicted), gain.T()))
	}
	return means, covariances
}

func TestSamplersMatchTheKalmanSmoother(t *testing.T) {
	a, q := vec.View(2, 2, []float64{0.8, 0.5, -0.3, 0.7}), vec.View(2, 2, []float64{0.2, 0.08, 0.08, 0.3})
	s := system{func(dst, x vec.Matrix, _ int) bool { vec.Mul(dst, 1, a, x, 0); return true }, q, []float64{0.1}}
	y := []float64{0.5, 1.4, 1.1, math.NaN(), -0.9, -1.6, -0.2, 0.3, 1.5, 0.8}
	means, covariances := smooth(t, a.Dense(), q.Dense(), s.noise[0], y)
	for name, c := range map[string]struct {
		particles, sweeps int
		conditional       bool
	}{
		// With so few particles, only an exact Gibbs kernel is free of bias.
		"particle Gibbs": {4, 20000, true},
		"filter":         {100, 3000, false},
	} {
		rng, w, path := rand.New(rand.NewPCG(1, 1)), newSweeper(2, len(y), c.particles), vec.New(2, len(y))
		draws := mat.NewDense(c.sweeps, 2*len(y), nil)
		for i := range c.sweeps {
			if err := w.sweep(t.Context(), s, [][]float64{y}, path, c.conditional, rng); err != nil {
				t.Fatal(err)
			}
			draws.SetRow(i, path.Data)
		}
		for i := range y {
			first, second := mat.Col(nil, i, draws), mat.Col(nil, len(y)+i, draws)
			got := []float64{stat.Mean(first, nil), stat.Mean(second, nil), stat.Variance(first, nil), stat.Covariance(first, second, nil), stat.Variance(second, nil)}
			want := []float64{means[i].At(0, 0), means[i].At(1, 0), covariances[i].At(0, 0), covariances[i].At(0, 1), covariances[i].At(1, 1)}
			if approx.Above(floats.Distance(got, want, math.Inf(1)), 0.05) {
				t.Errorf("%s, sample %d: the moments are %.3f, want %.3f", name, i, got, want)
			}
		}
	}
}

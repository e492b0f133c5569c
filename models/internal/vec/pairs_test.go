package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"runexp/models/internal/testutil/draw"

	"gonum.org/v1/gonum/floats"
)

// randomSide has some points whose q underflows while their exponents overflow, if far is true.
func randomSide(r *rand.Rand, points, dims int, far bool) Side {
	s := Side{Q: make([]float64, points), LogQ: draw.Normals(r, points), R: draw.Normals(r, points), A: padded(r, dims, points)}
	floats.Scale(0.2, s.A.Data)
	for i := range points {
		if far && r.IntN(8) == 0 {
			s.LogQ[i] -= 800
			s.R[i] += 800
		}
		s.Q[i] = math.Exp(s.LogQ[i])
	}
	return s
}

// naiveSum is Σ_ij w(i, j) (exp(x_ij + log q_i + log q′_j) − q_i q′_j), with the sum of the terms' sizes.
func naiveSum(w func(i, j int) float64, c float64, left, right Side) (sum, size float64) {
	for i := range left.Q {
		for j := range right.Q {
			x := c + left.R[i] + left.LogQ[i] + right.R[j] + right.LogQ[j]
			for d := range left.A.Rows {
				x += left.A.At(d, i) * right.A.At(d, j)
			}
			term := w(i, j) * (math.Exp(x) - left.Q[i]*right.Q[j])
			sum, size = sum+term, size+math.Abs(term)
		}
	}
	return sum, size
}

func TestPairSumsMatchTheirDefinition(t *testing.T) {
	eachKernels(t, func(t *testing.T) {
		r := draw.Seeded()
		for trial, s := range append(draw.Shapes(r), [3]int{530, 520, 2}) {
			m, n, dims := s[0], s[1], s[2]%18
			left, right := randomSide(r, m, dims, trial%5 > 2), randomSide(r, n, dims, trial%5 > 1)
			if trial%5 == 1 { // most exponents are then small
				floats.Scale(0.05, left.R)
				floats.Scale(0.05, right.R)
			}
			w, u, v := positiveDefinite(r, m), draw.Normals(r, m), draw.Normals(r, n)
			want, size := naiveSum(func(i, j int) float64 { return w.At(min(i, j), max(i, j)) }, 0.1, left, left)
			draw.Agree(t, fmt.Sprint("PairSum ", s), []float64{(PairSum(w, 0.1, left, left) - want) / (1 + size)}, []float64{0}, 1e-12)
			want, size = naiveSum(func(i, j int) float64 { return u[i] * v[j] }, 0.1, left, right)
			draw.Agree(t, fmt.Sprint("CrossSum ", s), []float64{(CrossSum(u, v, 0.1, left, right) - want) / (1 + size)}, []float64{0}, 1e-12)
		}
	})
}

func TestPairSumKeepsTinyExponentsAndNaN(t *testing.T) {
	eachKernels(t, func(t *testing.T) {
		side := Side{Q: []float64{3}, LogQ: []float64{math.Log(3)}, R: []float64{0}}
		w := View(1, 1, []float64{1})
		draw.Agree(t, "tiny", []float64{PairSum(w, 1e-30, side, side) / 9e-30}, []float64{1}, 1e-15)
		draw.Agree(t, "NaN", []float64{PairSum(w, math.NaN(), side, side)}, []float64{math.NaN()}, 0)
	})
}

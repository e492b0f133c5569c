package gpssm

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"runexp/models/internal/vec"
)

// The prior of Q is inverse Wishart, with the scale processScale·I and extraDegrees more
// degrees of freedom than states. That of each R is inverse gamma with shape 1.
const (
	processScale = 0.01
	extraDegrees = 2
	noiseScale   = 0.001
)

// statistics are the sums over transitions from features φ to the next state x.
type statistics struct {
	// gram is the upper triangle of Σ [φ; x][φ; x]ᵀ.
	gram  vec.Matrix
	count int
}

// A posterior is the matrix-normal inverse-Wishart law of A and Q, under the prior
// A ~ MN(0, Q, V). With D = diag(√V, I), it is the Cholesky factor
//
//	⎡U C⎤ of D·gram·D + ⎡I       0       ⎤
//	⎣0 S⎦               ⎣0 processScale·I⎦
//
// Then Q ~ IW(SᵀS, degrees), and Aᵀ = √V U⁻¹(C + E), where the rows of E are N(0, Q).
type posterior struct {
	factor     vec.Matrix
	deviations []float64
	degrees    float64
}

// update reuses the storage of p.
func (p *posterior) update(s statistics, deviations []float64) error {
	m, n := len(deviations), s.gram.Rows
	if p.factor.Rows != n {
		p.factor = vec.New(n, n)
	}
	p.deviations, p.degrees = deviations, float64(s.count+n-m+extraDegrees)
	for i := range n {
		row := p.factor.Row(i)[i:]
		copy(row, s.gram.Row(i)[i:])
		if i >= m {
			row[0] += processScale
			continue
		}
		vec.Times(row[:m-i], row[:m-i], deviations[i:])
		for j := range row {
			row[j] *= deviations[i]
		}
		row[0]++
	}
	if !vec.Cholesky(p.factor) {
		return errors.New("the posterior of the transition is not positive definite")
	}
	return nil
}

func (p *posterior) blocks() (u, c, s vec.Matrix) {
	m, n := len(p.deviations), p.factor.Rows
	return p.factor.Slice(0, m, 0, m), p.factor.Slice(0, m, m, n), p.factor.Slice(m, n, m, n)
}

// evidence is the log density of the path with A and Q integrated out, up to a term
// that does not depend on V.
func (p *posterior) evidence() float64 {
	u, _, s := p.blocks()
	return -0.5 * (float64(s.Rows)*vec.LogDet(u) + p.degrees*vec.LogDet(s))
}

// draw returns A and Q. For Bartlett's upper triangular B, with BᵀB ~ W(I, degrees), the
// matrix F = B⁻ᵀS has FᵀF ~ IW(SᵀS, degrees).
func (p *posterior) draw(rng *rand.Rand) (a, q vec.Matrix) {
	u, c, s := p.blocks()
	m, n := c.Rows, c.Cols
	bartlett, f := vec.New(n, n), vec.New(n, n)
	for i := range n {
		bartlett.Set(i, i, math.Sqrt(distuv.ChiSquared{K: p.degrees - float64(i), Src: rng}.Rand()))
		for j := i + 1; j < n; j++ {
			bartlett.Set(i, j, rng.NormFloat64())
		}
		copy(f.Row(i)[i:], s.Row(i)[i:])
	}
	vec.SolveT(f, bartlett)
	q = vec.New(n, n)
	vec.MulTN(q, 1, f, f, 0)

	white, weights := vec.New(m, n), vec.New(m, n)
	for i := range white.Data {
		white.Data[i] = rng.NormFloat64()
	}
	vec.Copy(weights, c)
	vec.Mul(weights, 1, white, f, 1)
	vec.Solve(weights, u)
	a = vec.New(n, m)
	vec.Transpose(a, weights)
	for d := range n {
		vec.Times(a.Row(d), a.Row(d), p.deviations)
	}
	return a, q
}

// drawNoise returns R given the path.
func drawNoise(outputs [][]float64, path vec.Matrix, rng *rand.Rand) []float64 {
	noise := make([]float64, len(outputs))
	for c, values := range outputs {
		law := distuv.InverseGamma{Alpha: 1, Beta: noiseScale, Src: rng}
		for t, y := range values {
			e := y - path.At(c, t)
			if !math.IsNaN(y) {
				law.Alpha, law.Beta = law.Alpha+0.5, law.Beta+0.5*e*e
			}
		}
		noise[c] = law.Rand()
	}
	return noise
}

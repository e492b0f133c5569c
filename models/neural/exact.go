package neural

import (
	"errors"
	"iter"
	"math"
	"slices"
	"sync"

	"runexp/models/internal/gp/sparse"
	"runexp/models/internal/optim/tape"
	"runexp/models/internal/vec"
)

// exactGP has one kernel for all outputs, and a noise variance for each.
type exactGP struct {
	sparse.Kernel
	RawNoise *tape.Matrix `json:"raw_noise"`
	// Points and Targets are what it is conditioned on. Points are divided by the length scales.
	Points  *tape.Matrix `json:"points"`
	Targets *tape.Matrix `json:"targets"`

	once    sync.Once
	factors []vec.Matrix // U, with UᵀU = K + σ²I
	white   [][]float64  // U⁻ᵀy
}

// loss is the negative log marginal likelihood of a batch.
func (g *exactGP) loss(t *tape.Tape, x, y *tape.Matrix) *tape.Matrix {
	x = g.Shrink(t, x)
	k, noise, sum := t.Kernel(x, x, g.LogVariance), t.Exp(1, t.Noise(g.RawNoise)), t.Full(1, 1, 0)
	for c := range y.Rows {
		sum = t.Add(sum, t.Evidence(k, t.Rows(noise, c, c+1), y.Row(c)))
	}
	return sum
}

// condition takes in batches with n columns in all.
func (g *exactGP) condition(n int, batches iter.Seq2[*tape.Matrix, *tape.Matrix]) error {
	g.Points, g.Targets = tape.Full(g.LogLength.Rows, n, 0), tape.Full(g.RawNoise.Rows, n, 0)
	at := 0
	for x, y := range batches {
		vec.Copy(g.Points.View().Slice(0, x.Rows, at, at+x.Cols), g.Shrink(new(tape.Tape), x).View())
		vec.Copy(g.Targets.View().Slice(0, y.Rows, at, at+x.Cols), y.View())
		at += x.Cols
	}
	g.once.Do(g.factor)
	if len(g.factors) < g.Targets.Rows {
		return errors.New("the covariance of the training rows is not positive definite")
	}
	return nil
}

// factor stops at the first output that fails.
func (g *exactGP) factor() {
	for c, noise := range tape.Variances(g.RawNoise) {
		u := new(tape.Tape).Kernel(g.Points, g.Points, g.LogVariance).View()
		for i := range u.Rows {
			u.Row(i)[i] += noise
		}
		if !vec.Cholesky(u) {
			return
		}
		white := slices.Clone(g.Targets.Row(c))
		vec.SolveVecT(white, u)
		g.factors, g.white = append(g.factors, u), append(g.white, white)
	}
}

// predict returns, with a = U⁻ᵀk(Points, x), the mean aᵀU⁻ᵀy and the variance s² − ‖a‖².
func (g *exactGP) predict(t *tape.Tape, x *tape.Matrix) (mean, variance *tape.Matrix) {
	g.once.Do(g.factor)
	k := t.Kernel(g.Points, g.Shrink(t, x), g.LogVariance)
	mean, variance = t.Full(g.Targets.Rows, x.Cols, math.NaN()), t.Full(g.Targets.Rows, x.Cols, math.Exp(g.LogVariance.Data[0]))
	for c, u := range g.factors {
		a := t.Scale(1, k)
		if x.Cols == 1 {
			vec.SolveVecT(a.Data, u)
		} else {
			vec.SolveT(a.View(), u)
		}
		vec.MulVecT(mean.Row(c), 1, a.View(), g.white[c], 0)
		vec.AddScaled(variance.Row(c), -1, t.SquareSums(a, 1).Data)
	}
	return mean, variance
}

package baseline

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"runexp/models/internal/vec"
	"runexp/models/narx"
)

// ridge fits w = A⁻¹Xᵀy with A = XᵀX + λI, on centred rows, which it overwrites. The noise variance
// divides by the residual degrees of freedom, n − 1 − (p − λ tr A⁻¹).
func ridge(rows narx.Rows, lambda float64) (*linear, error) {
	x, y := vec.Of(rows.X), vec.Of(rows.Y)
	xMean, yMean := centre(x), centre(y)
	a, weights := vec.New(x.Cols, x.Cols), vec.New(x.Cols, y.Cols)
	vec.GramTN(a, 1, x, 0)
	for i := range a.Rows {
		a.Row(i)[i] += lambda
	}
	if !vec.Cholesky(a) {
		return nil, errors.New("ridge is so small that it is lost to rounding; raise it, or set it to 0 for plain least squares")
	}
	vec.MulTN(weights, 1, x, y, 0)
	vec.SolveT(weights, a)
	vec.Solve(weights, a)
	vec.Mul(y, -1, x, weights, 1)
	freedom := float64(x.Rows - 1 - x.Cols)
	if vec.Invert(a) {
		for i := range a.Rows {
			freedom += lambda * a.At(i, i)
		}
	}
	m := &linear{}
	for c := range y.Cols {
		w, e := mat.Col(nil, c, weights.Dense()), mat.Col(nil, c, y.Dense())
		m.Weights, m.Intercept = append(m.Weights, w), append(m.Intercept, yMean[c]-vec.Dot(w, xMean))
		m.Variance = append(m.Variance, max(vec.Dot(e, e)/max(freedom, 1), leastNoise))
	}
	return m, nil
}

// centre subtracts the mean of each column, and returns those means.
func centre(m vec.Matrix) []float64 {
	means := make([]float64, m.Cols)
	for i := range m.Rows {
		vec.AddScaled(means, 1/float64(m.Rows), m.Row(i))
	}
	for i := range m.Rows {
		vec.AddScaled(m.Row(i), -1, means)
	}
	return means
}

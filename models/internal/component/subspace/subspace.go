// Package subspace finds the state of a linear system as the principal directions of what
// the past says, by linear regression, about the coming outputs (Van Overschee and De Moor,
// Subspace Identification for Linear Systems, 1996).
package subspace

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"runexp/models/internal/vec"
)

// coefficients replaces cross = XᵀY by the ridge regression W for which Y ≈ XW, or by zeros
// if there is none. It overwrites gram = XᵀX, and the ridge is relative to its diagonal.
func coefficients(cross, gram vec.Matrix, ridge float64) {
	for i := range gram.Rows {
		gram.Row(i)[i] *= 1 + ridge
		gram.Row(i)[i] += 1e-12
	}
	if !vec.Cholesky(gram) {
		clear(cross.Data)
		return
	}
	vec.SolveT(cross, gram)
	vec.Solve(cross, gram)
}

// A direction is an eigenvector of a covariance, and its eigenvalue.
type direction struct {
	axis     []float64
	variance float64
}

// principal returns the directions of the upper triangle of a covariance, largest first, or
// none if it is not finite.
func principal(covariance vec.Matrix) []direction {
	var eigen mat.EigenSym
	if sum := floats.Sum(covariance.Data); math.IsNaN(sum-sum) || !eigen.Factorize(mat.NewSymDense(covariance.Rows, covariance.Data), true) {
		return nil
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	var all []direction
	for k := len(values) - 1; k >= 0; k-- {
		axis := mat.Col(nil, k, &vectors)
		// An eigenvector's sign is a matter of rounding.
		floats.Scale(math.Copysign(1, floats.Max(axis)+floats.Min(axis)), axis)
		all = append(all, direction{axis, values[k]})
	}
	return all
}

// Package posterior is the algebra that the posteriors of exact and sparse Gaussian processes share,
// whatever their kernel. With k the kernel between a point x and the centres, which are the training
// inputs or the pseudo-inputs,
//
//	mean = kᵀβ        variance = k(x, x) − kᵀBk        B = U⁻¹ (I − A⁻¹) U⁻ᵀ
//
// A sparse GP has UᵀU = K_MM and A = I + V D⁻¹ Vᵀ. The exact GP has UᵀU = K + σ²I, and no term in A.
package posterior

import (
	"slices"

	"runexp/models/internal/vec"
)

// Factors are what a posterior keeps, apart from its kernel and its centres.
type Factors struct {
	Weights []float64  // β
	Factor  vec.Matrix // U
	Inner   vec.Matrix // the Cholesky factor of A, or empty
}

// Sparse reports whether there is a term in A.
func (f *Factors) Sparse() bool { return f.Inner.Rows > 0 }

// Explain gives CᵀBC as a signed sum of products RᵀR, by calling add with each R. It overwrites C.
func (f *Factors) Explain(c vec.Matrix, add func(sign float64, root vec.Matrix)) {
	solve := func(factor vec.Matrix) {
		if c.Cols == 1 {
			vec.SolveVecT(c.Data, factor)
		} else {
			vec.SolveT(c, factor)
		}
	}
	solve(f.Factor)
	add(1, c)
	if f.Sparse() {
		solve(f.Inner)
		add(-1, c)
	}
}

// FactorInner adds I to V D⁻¹ Vᵀ, and factors the sum A in place. It reports false if that fails.
func FactorInner(inner vec.Matrix) bool {
	for i := range inner.Rows {
		inner.Row(i)[i]++
	}
	return vec.Cholesky(inner)
}

// Solve sets x = (UᵀU)⁻¹ x.
func Solve(x []float64, u vec.Matrix) {
	vec.SolveVecT(x, u)
	vec.SolveVec(x, u)
}

// A Summary is what a sparse posterior keeps of the data, as a saved model stores it.
type Summary struct {
	// Whitened is w, the mean of U⁻ᵀ f at the pseudo-inputs.
	Whitened []float64 `json:"whitened"`
	// Factor holds the upper triangle of the Cholesky factor of A, by rows.
	Factor []float64 `json:"factor"`
}

// Summarise copies w and the Cholesky factor of A.
func Summarise(w []float64, inner vec.Matrix) *Summary {
	s := &Summary{Whitened: slices.Clone(w)}
	for i := range w {
		s.Factor = append(s.Factor, inner.Row(i)[i:]...)
	}
	return s
}

// Factors rebuilds the posterior on m pseudo-inputs, for which factor must set U. It reports
// false if that fails, or if the summary has another size.
func (s *Summary) Factors(m int, factor func(u vec.Matrix) bool) (Factors, bool) {
	if m == 0 || len(s.Whitened) != m || len(s.Factor) != m*(m+1)/2 {
		return Factors{}, false
	}
	f := Factors{Weights: slices.Clone(s.Whitened), Factor: vec.New(m, m), Inner: vec.New(m, m)}
	if !factor(f.Factor) {
		return Factors{}, false
	}
	vec.SolveVec(f.Weights, f.Factor)
	for i, rest := 0, s.Factor; i < m; i++ {
		rest = rest[copy(f.Inner.Row(i)[i:], rest):]
	}
	return f, true
}

// Package linearsystem analyses the state-space form of a linear model: its poles and its frequency response.
package linearsystem

import (
	"cmp"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"runexp/stages/internal/artifact/modelfile"
)

// Poles returns the eigenvalues of A, the slowest first.
func Poles(s *modelfile.StateSpace) []complex128 {
	var eigen mat.Eigen
	if !eigen.Factorize(mat.NewDense(len(s.A), len(s.A), slices.Concat(s.A...)), mat.EigenNone) {
		return nil
	}
	poles := eigen.Values(nil)
	slices.SortFunc(poles, func(a, b complex128) int {
		return cmp.Or(cmp.Compare(cmplx.Abs(b), cmplx.Abs(a)), cmp.Compare(imag(b), imag(a)))
	})
	return poles
}

// Response returns C (zI − A)⁻¹ B + D as [output][input], at z = exp(iω) with ω in radians a sample.
// At ω = 0 that is the steady-state gain. It is nil if z is a pole, or if there are no inputs.
func Response(s *modelfile.StateSpace, omega float64) [][]complex128 {
	n, q, z := len(s.A), len(s.U0), cmplx.Rect(1, omega)
	if q == 0 {
		return nil
	}
	// The real and the imaginary part of the state are solved for together.
	system, right := mat.NewDense(2*n, 2*n, nil), mat.NewDense(2*n, q, nil)
	for i, row := range s.A {
		for j, a := range row {
			system.Set(i, j, -a)
			system.Set(n+i, n+j, -a)
		}
		system.Set(i, i, real(z)-row[i])
		system.Set(n+i, n+i, real(z)-row[i])
		system.Set(i, n+i, -imag(z))
		system.Set(n+i, i, imag(z))
		right.SetRow(i, s.B[i])
	}
	var (
		lu mat.LU
		x  mat.Dense
	)
	if lu.Factorize(system); lu.Cond() > 1e14 || lu.SolveTo(&x, false, right) != nil {
		return nil
	}
	response := make([][]complex128, len(s.C))
	for a, row := range s.C {
		for u := range q {
			h := complex(s.D[a][u], 0)
			for i, c := range row {
				h += complex(c*x.At(i, u), c*x.At(n+i, u))
			}
			response[a] = append(response[a], h)
		}
	}
	return response
}

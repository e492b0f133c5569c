package nlss

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"runexp/models/internal/vec"
)

// schur returns the real Schur form A = QTQᵀ, and the eigenvalues in the order of T's
// diagonal. There are none if A is not finite.
func schur(a vec.Matrix) (q, t vec.Matrix, poles []complex128) {
	n := a.Rows
	q, t = vec.New(n, n), vec.New(n, n)
	vec.Copy(t, a)
	if !(floats.Norm(t.Data, 1) < 1e100) {
		return q, t, nil
	}
	var routines gonum.Implementation
	tau, re, im, work := make([]float64, n-1), make([]float64, n), make([]float64, n), make([]float64, 16*n)
	routines.Dgehrd(n, 0, n-1, t.Data, n, tau, work, len(work))
	copy(q.Data, t.Data)
	routines.Dorghr(n, 0, n-1, q.Data, n, tau, work, len(work))
	if routines.Dhseqr(lapack.EigenvaluesAndSchur, lapack.SchurOrig, n, 0, n-1, t.Data, n, re, im, q.Data, n, work, len(work)) != 0 {
		return q, t, nil
	}
	for i := range n {
		poles = append(poles, complex(re[i], im[i]))
	}
	return q, t, poles
}

// stabilise moves each eigenvalue that lies outside the unit circle to its mirror image inside.
// It returns the largest radius that it has mirrored, or 0.
func stabilise(a vec.Matrix) (mirrored float64) {
	if isStable(a) {
		return 0
	}
	q, t, poles := schur(a)
	for i, pole := range poles {
		radius := cmplx.Abs(pole)
		if radius <= 1 || imag(pole) < 0 {
			continue
		}
		end := i + 1
		if imag(pole) > 0 {
			end++
		}
		for row := i; row < end; row++ {
			floats.Scale(1/(radius*radius), t.Row(row)[i:end])
		}
		mirrored = max(mirrored, radius)
	}
	if mirrored > 0 {
		qt := vec.New(a.Rows, a.Rows)
		vec.Mul(qt, 1, q, t, 0)
		vec.MulNT(a, 1, qt, q, 0)
	}
	return mirrored
}

// isStable reports whether some power of A has a norm below 1. Squaring finds that far sooner than the eigenvalues would.
func isStable(a vec.Matrix) bool {
	power, square := vec.New(a.Rows, a.Rows), vec.New(a.Rows, a.Rows)
	vec.Copy(power, a)
	for range 32 {
		if norm := floats.Dot(power.Data, power.Data); !(norm >= 1 && norm < 1e100) {
			return norm < 1
		}
		vec.Mul(square, 1, power, power, 0)
		power, square = square, power
	}
	return false
}

// timeConstant returns the steps in which the slowest mode of A falls to 1/e, or +Inf.
func timeConstant(a vec.Matrix) float64 {
	_, _, poles := schur(a)
	var radius float64
	for _, pole := range poles {
		radius = max(radius, cmplx.Abs(pole))
	}
	return 1 / math.Abs(math.Log(min(radius, 1)))
}

// modes returns a basis in which A has blocks of 2 × 2 on its diagonal and zeros elsewhere. It
// reports false if the modes lie too close together for that.
func modes(a mat.Matrix) (basis *mat.Dense, ok bool) {
	var eigen mat.Eigen
	if !eigen.Factorize(a, mat.EigenRight) {
		return nil, false
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	poles := eigen.Values(nil)
	n := len(poles)
	basis = mat.NewDense(n, n, nil)
	// Pairs fill the columns from the left, and real poles from the right.
	left, right := 0, n-1
	for k, pole := range poles {
		switch {
		case imag(pole) > 0:
			for i := range n {
				basis.Set(i, left, real(vectors.At(i, k)))
				basis.Set(i, left+1, imag(vectors.At(i, k)))
			}
			left += 2
		case imag(pole) == 0:
			for i := range n {
				basis.Set(i, right, real(vectors.At(i, k)))
			}
			right--
		}
	}
	return basis, mat.Cond(basis, 2) < 1e3
}

package vec

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// In all products the result must not overlap an operand, and β = 0 ignores what it
// held. Triangular and symmetric matrices use the upper triangle, and the rest is
// neither read nor written.

// Dot returns xᵀy.
func Dot(x, y []float64) float64 { return floats.Dot(x, y) }

// AddScaled sets y = y + αx.
func AddScaled(y []float64, alpha float64, x []float64) { floats.AddScaled(y, alpha, x) }

// Times sets dst_i = x_i y_i. The result may be x or y itself.
func Times(dst, x, y []float64) { floats.MulTo(dst, x, y) }

// Mul sets C = αAB + βC.
func Mul(c Matrix, alpha float64, a, b Matrix, beta float64) {
	blas64.Gemm(blas.NoTrans, blas.NoTrans, alpha, general(a), general(b), beta, general(c))
}

// MulTN sets C = αAᵀB + βC.
func MulTN(c Matrix, alpha float64, a, b Matrix, beta float64) {
	blas64.Gemm(blas.Trans, blas.NoTrans, alpha, general(a), general(b), beta, general(c))
}

// MulNT sets C = αABᵀ + βC.
func MulNT(c Matrix, alpha float64, a, b Matrix, beta float64) {
	blas64.Gemm(blas.NoTrans, blas.Trans, alpha, general(a), general(b), beta, general(c))
}

// GramTN sets the upper triangle of C = αAᵀA + βC.
func GramTN(c Matrix, alpha float64, a Matrix, beta float64) {
	blas64.Syrk(blas.Trans, alpha, general(a), beta, symmetric(c))
}

// GramNT sets the upper triangle of C = αAAᵀ + βC.
func GramNT(c Matrix, alpha float64, a Matrix, beta float64) {
	blas64.Syrk(blas.NoTrans, alpha, general(a), beta, symmetric(c))
}

// MulVec sets y = αAx + βy.
func MulVec(y []float64, alpha float64, a Matrix, x []float64, beta float64) {
	blas64.Gemv(blas.NoTrans, alpha, general(a), vector(x), beta, vector(y))
}

// MulVecT sets y = αAᵀx + βy.
func MulVecT(y []float64, alpha float64, a Matrix, x []float64, beta float64) {
	blas64.Gemv(blas.Trans, alpha, general(a), vector(x), beta, vector(y))
}

// Solve sets B = U⁻¹B.
func Solve(b, u Matrix) { blas64.Trsm(blas.Left, blas.NoTrans, 1, triangular(u), general(b)) }

// SolveT sets B = U⁻ᵀB.
func SolveT(b, u Matrix) { blas64.Trsm(blas.Left, blas.Trans, 1, triangular(u), general(b)) }

// SolveVec sets x = U⁻¹x.
func SolveVec(x []float64, u Matrix) { blas64.Trsv(blas.NoTrans, triangular(u), vector(x)) }

// SolveVecT sets x = U⁻ᵀx.
func SolveVecT(x []float64, u Matrix) { blas64.Trsv(blas.Trans, triangular(u), vector(x)) }

// Cholesky replaces the upper triangle of A by U, where A = UᵀU. It returns false, and
// leaves rubbish there, unless A is finite and positive definite.
func Cholesky(a Matrix) bool {
	_, ok := lapack64.Potrf(symmetric(a))
	return ok && finiteDiagonal(a)
}

// Invert replaces the Cholesky factor U by the upper triangle of (UᵀU)⁻¹; Mirror
// completes it. It returns false if the inverse is not finite.
func Invert(u Matrix) bool {
	_, ok := lapack64.Potri(triangular(u))
	return ok && finiteDiagonal(u)
}

// LogDet returns log|UᵀU| for a Cholesky factor U.
func LogDet(u Matrix) float64 {
	var sum float64
	for i := range u.Rows {
		sum += math.Log(u.At(i, i))
	}
	return 2 * sum
}

func finiteDiagonal(a Matrix) bool {
	for i := range a.Rows {
		if !(math.Abs(a.At(i, i)) <= math.MaxFloat64) {
			return false
		}
	}
	return true
}

func general(m Matrix) blas64.General {
	m.Stride = max(m.Stride, 1)
	return blas64.General(m)
}

func vector(x []float64) blas64.Vector { return blas64.Vector{N: len(x), Data: x, Inc: 1} }

func symmetric(m Matrix) blas64.Symmetric {
	return blas64.Symmetric{Uplo: blas.Upper, N: m.Rows, Data: m.Data, Stride: max(m.Stride, 1)}
}

func triangular(m Matrix) blas64.Triangular {
	return blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: m.Rows, Data: m.Data, Stride: max(m.Stride, 1)}
}

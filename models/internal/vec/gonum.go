package vec

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
)

func init() { blas64.Use(underGonum{}) }

// underGonum is gonum's BLAS with the routines that matter replaced by this package's.
type underGonum struct{ gonum.Implementation }

// op returns the operand that is rows × cols once t has been applied to it.
func op(t blas.Transpose, rows, cols int, data []float64, stride int) operand {
	if t == blas.NoTrans {
		return Matrix{Rows: rows, Cols: cols, Data: data, Stride: stride}.operand()
	}
	return op(blas.NoTrans, cols, rows, data, stride).transposed()
}

func (underGonum) Dgemm(tA, tB blas.Transpose, m, n, k int, alpha float64, a []float64, lda int,
	b []float64, ldb int, beta float64, c []float64, ldc int) {
	product(op(blas.NoTrans, m, n, c, ldc), alpha, op(tA, m, k, a, lda), op(tB, k, n, b, ldb), beta, whole)
}

func (g underGonum) Dsyrk(ul blas.Uplo, tA blas.Transpose, n, k int, alpha float64, a []float64, lda int,
	beta float64, c []float64, ldc int) {
	if ul != blas.Upper {
		g.Implementation.Dsyrk(ul, tA, n, k, alpha, a, lda, beta, c, ldc)
		return
	}
	gram(op(blas.NoTrans, n, n, c, ldc), alpha, op(tA, n, k, a, lda), beta)
}

func (underGonum) Dtrsm(s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int, alpha float64,
	a []float64, lda int, b []float64, ldb int) {
	applyOnSide(s, ul, tA, d, alpha, a, lda, op(blas.NoTrans, m, n, b, ldb), true)
}

func (underGonum) Dtrmm(s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, m, n int, alpha float64,
	a []float64, lda int, b []float64, ldb int) {
	applyOnSide(s, ul, tA, d, alpha, a, lda, op(blas.NoTrans, m, n, b, ldb), false)
}

// applyOnSide turns a triangle on the right into one on the left, by BT = (TᵀBᵀ)ᵀ.
func applyOnSide(s blas.Side, ul blas.Uplo, tA blas.Transpose, d blas.Diag, alpha float64,
	a []float64, lda int, b operand, solve bool) {
	if b.empty() {
		return
	}
	for i := range b.rows {
		scale(b.row(i), alpha)
	}
	if alpha == 0 {
		return
	}
	if s == blas.Right {
		b = b.transposed()
	}
	t := triangle{op(blas.NoTrans, b.rows, b.rows, a, lda), ul == blas.Upper, d == blas.Unit}
	if (s == blas.Right) == (tA == blas.NoTrans) {
		t = t.transposed()
	}
	applyTriangle(b, t, solve)
}

func (g underGonum) Dgemv(tA blas.Transpose, m, n int, alpha float64, a []float64, lda int,
	x []float64, incX int, beta float64, y []float64, incY int) {
	matrix := Matrix{Rows: m, Cols: n, Data: a, Stride: lda}
	switch {
	case incX != 1 || incY != 1 || m == 0 || n == 0:
		g.Implementation.Dgemv(tA, m, n, alpha, a, lda, x, incX, beta, y, incY)
	case tA == blas.NoTrans:
		MulVec(y[:m], alpha, matrix, x[:n], beta)
	default:
		MulVecT(y[:n], alpha, matrix, x[:m], beta)
	}
}

func (g underGonum) Dtrsv(ul blas.Uplo, tA blas.Transpose, d blas.Diag, n int, a []float64, lda int,
	x []float64, incX int) {
	if ul != blas.Upper || d != blas.NonUnit || incX != 1 {
		g.Implementation.Dtrsv(ul, tA, d, n, a, lda, x, incX)
		return
	}
	solveVec(x[:n], Matrix{Rows: n, Cols: n, Data: a, Stride: lda}, tA != blas.NoTrans)
}

package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"runexp/models/internal/testutil/draw"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var reference gonum.Implementation

func paddedOp(r *rand.Rand, t blas.Transpose, rows, cols int) Matrix {
	if t == blas.Trans {
		return padded(r, cols, rows)
	}
	return padded(r, rows, cols)
}

func TestProductsMatchGonum(t *testing.T) {
	eachKernels(t, func(t *testing.T) {
		r := draw.Seeded()
		for trial, s := range draw.Shapes(r, [3]int{blockRows + 5, blockCols + 9, 23}, [3]int{53, 45, 601}, [3]int{7, 401, 300}) {
			m, n, k := s[0], s[1], s[2]
			both := []blas.Transpose{blas.NoTrans, blas.Trans}
			tA, tB := both[trial%2], both[trial/2%2]
			alpha, beta := draw.OneOf(r, 1, -0.7, 2, 0), draw.OneOf(r, 0, 1, 0.3)
			a, b, c := paddedOp(r, tA, m, k), paddedOp(r, tB, k, n), padded(r, m, n)
			if beta == 0 {
				floats.AddConst(math.NaN(), c.Data)
			}
			want := cloned(c)
			reference.Dgemm(tA, tB, m, n, k, alpha, a.Data, a.Stride, b.Data, b.Stride, beta, want.Data, c.Stride)
			switch {
			case tA == blas.Trans && tB == blas.Trans:
				blas64.Gemm(tA, tB, alpha, blas64.General(a), blas64.General(b), beta, blas64.General(c))
			case tA == blas.Trans:
				MulTN(c, alpha, a, b, beta)
			case tB == blas.Trans:
				MulNT(c, alpha, a, b, beta)
			default:
				Mul(c, alpha, a, b, beta)
			}
			draw.Agree(t, fmt.Sprint(s, tA, tB, alpha, beta), c.Data, want.Data, 1e-12)
		}
	})
}

func TestGramMatchesGonum(t *testing.T) {
	eachKernels(t, func(t *testing.T) {
		r := draw.Seeded()
		for _, s := range draw.Shapes(r, [3]int{blockRows + 30, 5}, [3]int{blockCols + 7, 270}) {
			n, k, tA := s[0], s[1], draw.OneOf(r, blas.NoTrans, blas.Trans)
			alpha, beta := draw.OneOf(r, 1, -0.7, 0), draw.OneOf(r, 0, 1, 0.3)
			a, c := paddedOp(r, tA, n, k), padded(r, n, n)
			want := cloned(c)
			reference.Dsyrk(blas.Upper, tA, n, k, alpha, a.Data, a.Stride, beta, want.Data, c.Stride)
			if tA == blas.Trans {
				GramTN(c, alpha, a, beta)
			} else {
				GramNT(c, alpha, a, beta)
			}
			draw.Agree(t, fmt.Sprint(s, tA, alpha, beta), c.Data, want.Data, 1e-12)
		}
	})
}

func TestTrianglesMatchGonum(t *testing.T) {
	eachKernels(t, func(t *testing.T) {
		r := draw.Seeded()
		for _, s := range draw.Shapes(r, [3]int{150, 410}) {
			side, uplo := draw.OneOf(r, blas.Left, blas.Right), draw.OneOf(r, blas.Upper, blas.Lower)
			tA, diag, alpha := draw.OneOf(r, blas.NoTrans, blas.Trans), draw.OneOf(r, blas.Unit, blas.NonUnit), draw.OneOf(r, 1, -2.5, 0)
			a, b := positiveDefinite(r, s[0]), padded(r, s[0], s[1])
			floats.Scale(0.1, a.Data)
			if side == blas.Right {
				b = padded(r, s[1], s[0])
			}
			if uplo == blas.Lower {
				Transpose(a, cloned(a))
			}
			want, what := cloned(b), fmt.Sprint(s, side, uplo, tA, diag, alpha)
			reference.Dtrmm(side, uplo, tA, diag, b.Rows, b.Cols, alpha, a.Data, a.Stride, want.Data, b.Stride)
			blas64.Implementation().Dtrmm(side, uplo, tA, diag, b.Rows, b.Cols, alpha, a.Data, a.Stride, b.Data, b.Stride)
			draw.Agree(t, "multiply "+what, b.Data, want.Data, 1e-12)
			reference.Dtrsm(side, uplo, tA, diag, b.Rows, b.Cols, alpha, a.Data, a.Stride, want.Data, b.Stride)
			blas64.Implementation().Dtrsm(side, uplo, tA, diag, b.Rows, b.Cols, alpha, a.Data, a.Stride, b.Data, b.Stride)
			draw.Agree(t, "solve "+what, b.Data, want.Data, 1e-11)
		}
	})
}

func TestVectorsMatchGonum(t *testing.T) {
	eachKernels(t, func(t *testing.T) {
		r := draw.Seeded()
		for n := range worthCalling + 20 {
			m, beta := draw.AwkwardSize(r)+1, draw.OneOf(r, 0, 1, 0.3)
			a, u, x, y := padded(r, m, n), positiveDefinite(r, n), draw.Normals(r, n), draw.Normals(r, m)
			want, z := slices.Clone(x), draw.Normals(r, n)
			check := func(what string) { draw.Agree(t, fmt.Sprint(what, n), x, want, 1e-12) }

			draw.Agree(t, n, []float64{Dot(x, z)}, []float64{floats.Dot(x, z)}, 1e-13)
			AddScaled(x, 0.3, z)
			floats.AddScaled(want, 0.3, z)
			check("AddScaled")
			Times(x, x, z)
			floats.Mul(want, z)
			check("Times")
			MulVecT(x, 2, a, y, beta)
			reference.Dgemv(blas.Trans, m, n, 2, a.Data, a.Stride, y, 1, beta, want, 1)
			check("MulVecT")
			SolveVec(x, u)
			reference.Dtrsv(blas.Upper, blas.NoTrans, blas.NonUnit, n, u.Data, u.Stride, want, 1)
			check("SolveVec")
			SolveVecT(x, u)
			reference.Dtrsv(blas.Upper, blas.Trans, blas.NonUnit, n, u.Data, u.Stride, want, 1)
			check("SolveVecT")
			a = padded(r, n, m)
			MulVec(x, 2, a, y, beta)
			reference.Dgemv(blas.NoTrans, n, m, 2, a.Data, a.Stride, y, 1, beta, want, 1)
			check("MulVec")
		}
	})
}

func identity(n int) Matrix {
	m := New(n, n)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

func TestCholeskySolveAndInvert(t *testing.T) {
	eachKernels(t, func(t *testing.T) {
		r := draw.Seeded()
		for n := 0; n < 300; n += 1 + n/70*45 {
			a := positiveDefinite(r, n)
			u := cloned(a)
			if !Cholesky(u) {
				t.Fatalf("order %d: not factored", n)
			}
			factor, back := New(n, n), cloned(a)
			for i := range n {
				copy(factor.Row(i)[i:], u.Row(i)[i:])
			}
			reference.Dsyrk(blas.Upper, blas.Trans, n, n, 1, factor.Data, max(n, 1), 0, back.Data, a.Stride)
			draw.Agree(t, fmt.Sprint("UᵀU ", n), back.Data, a.Data, 1e-13)

			Mirror(a)
			solved := New(n, n)
			Copy(solved, a)
			SolveT(solved, u)
			Solve(solved, u)
			draw.Agree(t, fmt.Sprint("U⁻¹U⁻ᵀA ", n), solved.Data, identity(n).Data, 1e-13)

			if !Invert(u) || n > 1 && !math.IsNaN(u.At(n-1, n-2)) {
				t.Fatalf("order %d: not inverted, or written below the diagonal", n)
			}
			Mirror(u)
			Mul(solved, 1, a, u, 0)
			draw.Agree(t, fmt.Sprint("AA⁻¹ ", n), solved.Data, identity(n).Data, 1e-13)
		}
	})
}

func TestCholeskyRefusesAnyBadElement(t *testing.T) {
	eachKernels(t, func(t *testing.T) {
		r := draw.Seeded()
		for range 200 {
			n := 1 + draw.AwkwardSize(r)
			a, j := positiveDefinite(r, n), r.IntN(n)
			i, bad := draw.OneOf(r, j, r.IntN(j+1)), draw.OneOf(r, math.NaN(), math.Inf(1), math.Inf(-1), -1e3)
			if a.Set(i, j, bad); Cholesky(a) {
				t.Fatalf("order %d: factored with %v at (%d, %d)", n, bad, i, j)
			}
		}
		if Cholesky(View(2, 2, []float64{1, 1, 1, 1})) || Invert(View(2, 2, []float64{1, 1, 0, 0})) {
			t.Error("a singular matrix was accepted")
		}
	})
}

func TestGonumRunsOnTheseRoutines(t *testing.T) {
	if _, ok := blas64.Implementation().(underGonum); !ok {
		t.Fatalf("gonum uses %T", blas64.Implementation())
	}
	eachKernels(t, func(t *testing.T) {
		const n = 150
		a, u := New(n, n), positiveDefinite(draw.Seeded(), n)
		Copy(a, u)
		Mirror(a)
		Cholesky(u)
		var (
			cholesky mat.Cholesky
			inverse  mat.SymDense
			byLU     mat.Dense
		)
		if !cholesky.Factorize(mat.NewSymDense(n, a.Data)) || cholesky.InverseTo(&inverse) != nil || byLU.Inverse(a.Dense()) != nil {
			t.Fatal("not inverted")
		}
		draw.Agree(t, "log determinant", []float64{LogDet(u)}, []float64{cholesky.LogDet()}, 1e-13)
		Invert(u)
		Mirror(u)
		if !mat.EqualApprox(&inverse, u.Dense(), 1e-13) || !mat.EqualApprox(&byLU, u.Dense(), 1e-13) {
			t.Error("the inverses differ")
		}
	})
}

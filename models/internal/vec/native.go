//go:build cgo && (amd64 || arm64)

package vec

/*
#cgo CFLAGS: -O2
#cgo emulate512 CFLAGS: -DEMULATE_AVX512 -Wno-psabi
#include <stddef.h>
#include "sizes.h"

typedef ptrdiff_t idx;
int vec_avx512;

void vec_exp(double *, const double *, idx);
void vec_expm1(double *, const double *, idx);
void vec_tanh(double *, const double *, idx);
void vec_sigmoid(double *, const double *, idx);
int vec_sincos(double *, double *, const double *, idx);
double vec_dot(const double *, const double *, idx);
void vec_add_scaled(double *, double, const double *, idx);
void vec_times(double *, const double *, const double *, idx);
void vec_add_product(double *, double, const double *, idx, idx, idx, int, const double *);
void vec_solve_vector(double *, const double *, idx, idx, int);
void vec_transpose(double *, idx, const double *, idx, idx, idx);
void vec_product(idx, idx, idx, double, const double *, idx, idx, const double *, idx, idx,
	double, double *, idx, idx, double *);
void vec_triangular(idx, idx, const double *, idx, idx, int, int, int, double *, idx, idx);
int vec_cholesky(idx, double *, idx);
void vec_exp_within(double *, idx, idx, idx, double, double);
void vec_add_column_dots(double *, double, const double *, idx, const double *, idx, idx, idx);
void vec_subtract_column(double *, idx, const double *, idx, const double *, idx, idx);
double vec_invert_shifted(idx, double *, idx, double, const double *, idx);
double vec_pair_sum(idx, idx, idx, idx, const double *, const double *, idx, double,
	const double *, const double *, const double *, const double *, idx,
	const double *, const double *, const double *, const double *, idx);

// These keep a caller's small arrays on its stack.
#cgo noescape vec_exp
#cgo nocallback vec_exp
#cgo noescape vec_expm1
#cgo nocallback vec_expm1
#cgo noescape vec_tanh
#cgo nocallback vec_tanh
#cgo noescape vec_sigmoid
#cgo nocallback vec_sigmoid
#cgo noescape vec_sincos
#cgo nocallback vec_sincos
#cgo noescape vec_dot
#cgo nocallback vec_dot
#cgo noescape vec_add_scaled
#cgo nocallback vec_add_scaled
#cgo noescape vec_times
#cgo nocallback vec_times
#cgo noescape vec_add_product
#cgo nocallback vec_add_product
#cgo noescape vec_solve_vector
#cgo nocallback vec_solve_vector
#cgo noescape vec_transpose
#cgo nocallback vec_transpose
#cgo noescape vec_product
#cgo nocallback vec_product
#cgo noescape vec_triangular
#cgo nocallback vec_triangular
#cgo noescape vec_cholesky
#cgo nocallback vec_cholesky
#cgo noescape vec_exp_within
#cgo nocallback vec_exp_within
#cgo noescape vec_add_column_dots
#cgo nocallback vec_add_column_dots
#cgo noescape vec_subtract_column
#cgo nocallback vec_subtract_column
#cgo noescape vec_invert_shifted
#cgo nocallback vec_invert_shifted
#cgo noescape vec_pair_sum
#cgo nocallback vec_pair_sum
*/
import "C"

import (
	"sync"
	"unsafe"

	"runexp/models/compute"
)

// These fail to compile unless the Go constants equal those of sizes.h.
var (
	_ [blockCols]struct{}     = [C.BLOCK_COLS]struct{}{}
	_ [leaf]struct{}          = [C.LEAF]struct{}{}
	_ [largeExponent]struct{} = [C.LARGE_EXPONENT]struct{}{}
)

// native says whether the C kernels are in use. They check nothing: their callers do.
var native bool

func init() { useKernels(compute.Kernels()) }

func useKernels(name string) {
	native = name != "go"
	C.vec_avx512 = flag(name == "avx512")
}

func ptr(x []float64) *C.double { return (*C.double)(unsafe.SliceData(x)) }

func flag(b bool) C.int {
	if b {
		return 1
	}
	return 0
}

func nativeExp(dst, x []float64)     { C.vec_exp(ptr(dst), ptr(x), C.idx(len(x))) }
func nativeExpm1(dst, x []float64)   { C.vec_expm1(ptr(dst), ptr(x), C.idx(len(x))) }
func nativeTanh(dst, x []float64)    { C.vec_tanh(ptr(dst), ptr(x), C.idx(len(x))) }
func nativeSigmoid(dst, x []float64) { C.vec_sigmoid(ptr(dst), ptr(x), C.idx(len(x))) }

func nativeSinCos(sin, cos, x []float64) (skipped bool) {
	return C.vec_sincos(ptr(sin), ptr(cos), ptr(x), C.idx(len(x))) != 0
}

func nativeDot(x, y []float64) float64 { return float64(C.vec_dot(ptr(x), ptr(y), C.idx(len(x)))) }

func nativeAddScaled(y []float64, alpha float64, x []float64) {
	C.vec_add_scaled(ptr(y), C.double(alpha), ptr(x), C.idx(len(x)))
}

func nativeTimes(dst, x, y []float64) { C.vec_times(ptr(dst), ptr(x), ptr(y), C.idx(len(x))) }

func nativeAddProduct(y []float64, alpha float64, a Matrix, transposed bool, x []float64) {
	C.vec_add_product(ptr(y), C.double(alpha), ptr(a.Data), C.idx(a.Stride), C.idx(a.Rows), C.idx(a.Cols),
		flag(transposed), ptr(x))
}

func nativeSolveVector(x []float64, u Matrix, transposed bool) {
	C.vec_solve_vector(ptr(x), ptr(u.Data), C.idx(u.Stride), C.idx(len(x)), flag(transposed))
}

func nativeTranspose(dst, a Matrix) {
	C.vec_transpose(ptr(dst.Data), C.idx(dst.Stride), ptr(a.Data), C.idx(a.Stride), C.idx(a.Rows), C.idx(a.Cols))
}

var scratches = sync.Pool{New: func() any { return new([C.SCRATCH]float64) }}

func nativeProduct(c operand, alpha float64, a, b operand, beta float64, diagonal int) {
	scratch := scratches.Get().(*[C.SCRATCH]float64)
	C.vec_product(C.idx(c.rows), C.idx(c.cols), C.idx(a.cols), C.double(alpha),
		ptr(a.data), C.idx(a.down), C.idx(a.across), ptr(b.data), C.idx(b.down), C.idx(b.across),
		C.double(beta), ptr(c.data), C.idx(c.down), C.idx(diagonal), ptr(scratch[:]))
	scratches.Put(scratch)
}

func nativeTriangular(b operand, t triangle, solve bool) {
	C.vec_triangular(C.idx(b.rows), C.idx(b.cols), ptr(t.data), C.idx(t.down), C.idx(t.across),
		flag(t.upper), flag(t.unit), flag(solve), ptr(b.data), C.idx(b.down), C.idx(b.across))
}

func nativeCholesky(a operand) bool {
	return C.vec_cholesky(C.idx(a.rows), ptr(a.data), C.idx(a.down)) != 0
}

func nativeExpWithin(a Matrix, low, high float64) {
	C.vec_exp_within(ptr(a.Data), C.idx(a.Stride), C.idx(a.Rows), C.idx(a.Cols), C.double(low), C.double(high))
}

func nativeAddColumnDots(y []float64, alpha float64, a, b Matrix) {
	C.vec_add_column_dots(ptr(y), C.double(alpha), ptr(a.Data), C.idx(a.Stride), ptr(b.Data), C.idx(b.Stride),
		C.idx(a.Rows), C.idx(a.Cols))
}

func nativeSubtractColumn(dst, a Matrix, x []float64) {
	C.vec_subtract_column(ptr(dst.Data), C.idx(dst.Stride), ptr(a.Data), C.idx(a.Stride), ptr(x),
		C.idx(a.Rows), C.idx(a.Cols))
}

func nativeInvertShifted(dst Matrix, alpha float64, s Matrix) (determinant float64) {
	return float64(C.vec_invert_shifted(C.idx(s.Rows), ptr(dst.Data), C.idx(dst.Stride), C.double(alpha),
		ptr(s.Data), C.idx(s.Stride)))
}

func nativePairSum(p *pairs, top, bottom int) float64 {
	l, r := &p.left, &p.right
	return float64(C.vec_pair_sum(C.idx(top), C.idx(bottom), C.idx(p.w.Cols), C.idx(l.A.Rows),
		ptr(p.u), ptr(p.w.Data), C.idx(p.w.Stride), C.double(p.c),
		ptr(l.Q), ptr(l.LogQ), ptr(l.R), ptr(l.A.Data), C.idx(l.A.Stride),
		ptr(r.Q), ptr(r.LogQ), ptr(r.R), ptr(r.A.Data), C.idx(r.A.Stride)))
}

package vec

import (
	"math"
	"sync"

	"runexp/models/compute"
)

// Each routine here halves its triangle until the order is at most leaf, which leaves
// nearly all of the work to the matrix product.
const leaf = 32

// Solve sets B = U⁻¹B.
func Solve(b, u Matrix) { applyTriangle(b.operand(), upper(u.operand()), true) }

// SolveT sets B = U⁻ᵀB.
func SolveT(b, u Matrix) { applyTriangle(b.operand(), upper(u.operand()).transposed(), true) }

// Cholesky replaces the upper triangle of A by U, where A = UᵀU. It returns false, and
// leaves rubbish there, unless A is finite and positive definite.
func Cholesky(a Matrix) bool {
	need(a.Rows == a.Cols)
	return cholesky(a.operand())
}

// Invert replaces the Cholesky factor U by the upper triangle of (UᵀU)⁻¹; Mirror
// completes it. It returns false if the inverse is not finite.
func Invert(u Matrix) bool {
	need(u.Rows == u.Cols)
	if u.Rows == 0 {
		return true
	}
	negatedInverse(u.operand())
	timesOwnTranspose(u.operand())
	for i := range u.Rows {
		if !(u.At(i, i) <= math.MaxFloat64) {
			return false
		}
	}
	return true
}

// InvertShifted sets dst = (I + αS)⁻¹ and returns log|I + αS|, which is NaN unless I + αS is
// finite and positive definite. Both triangles of S and of dst are used.
func InvertShifted(dst Matrix, alpha float64, s Matrix) float64 {
	need(s.Rows == s.Cols && dst.Rows == s.Rows && dst.Cols == s.Rows)
	dst.check()
	if !s.operand().empty() && native && s.Rows <= leaf {
		if determinant := nativeInvertShifted(dst, alpha, s); determinant > 1e-100 && determinant <= math.MaxFloat64 {
			return math.Log(determinant)
		}
	}
	for i := range s.Rows {
		row := dst.Row(i)
		copy(row, s.Row(i))
		scale(row, alpha)
		row[i]++
	}
	if !Cholesky(dst) {
		return math.NaN()
	}
	logDet := LogDet(dst)
	Invert(dst)
	Mirror(dst)
	return logDet
}

// LogDet returns log|UᵀU| for a Cholesky factor U.
func LogDet(u Matrix) float64 {
	var sum float64
	for i := range u.Rows {
		sum += math.Log(u.At(i, i))
	}
	return 2 * sum
}

// applyTriangle sets B = T⁻¹B if solve is true, and otherwise B = TB.
func applyTriangle(b operand, t triangle, solve bool) {
	need(t.rows == t.cols && t.cols == b.rows)
	switch {
	case b.empty():
	case b.cols > blockCols && float64(b.rows*b.cols)*float64(b.rows) >= 2*worthSharing:
		applyToColumns(b, t, solve)
	default:
		applyByHalves(b, t, solve)
	}
}

// applyToColumns shares the columns of B, which are independent, among the cores.
func applyToColumns(b operand, t triangle, solve bool) {
	width := blockCols
	if b.across != 1 {
		width *= 2 // each share packs T anew
	}
	compute.For(blocks(b.cols, width), func(i int) {
		applyByHalves(b.slice(0, b.rows, i*width, min((i+1)*width, b.cols)), t, solve)
	})
}

func applyByHalves(b operand, t triangle, solve bool) {
	if t.rows <= leaf {
		applyLeaf(b, t, solve)
		return
	}
	// The free half of the rows depends on itself alone. The other half also depends on it.
	free, bound := t, t
	var link operand
	free.operand, link, bound.operand = t.halves()
	h := free.rows
	freeRows, boundRows := b.slice(0, h, 0, b.cols), b.slice(h, b.rows, 0, b.cols)
	if t.upper {
		free, bound, freeRows, boundRows = bound, free, boundRows, freeRows
	} else {
		link = t.slice(h, t.rows, 0, h)
	}
	if solve {
		applyByHalves(freeRows, free, solve)
		product(boundRows, -1, link, freeRows, 1, whole)
		applyByHalves(boundRows, bound, solve)
	} else {
		applyByHalves(boundRows, bound, solve)
		product(boundRows, 1, link, freeRows, 1, whole)
		applyByHalves(freeRows, free, solve)
	}
}

func applyLeaf(b operand, t triangle, solve bool) {
	if native {
		nativeTriangular(b, t, solve)
		return
	}
	for step := range t.rows {
		i := step
		if t.upper == solve {
			i = t.rows - 1 - step
		}
		from, to, pivot := 0, i, 1.0
		if t.upper {
			from, to = i+1, t.rows
		}
		if !t.unit {
			pivot = *t.at(i, i)
		}
		for j := range b.cols {
			var sum float64
			for k := from; k < to; k++ {
				sum += *t.at(i, k) * *b.at(k, j)
			}
			x := b.at(i, j)
			if solve {
				*x = (*x - sum) / pivot
			} else {
				*x = *x*pivot + sum
			}
		}
	}
}

// cholesky uses U₁₂ = U₁₁⁻ᵀA₁₂ and U₂₂ᵀU₂₂ = A₂₂ − U₁₂ᵀU₁₂.
func cholesky(a operand) bool {
	if a.rows <= leaf {
		return choleskyLeaf(a)
	}
	first, corner, second := a.halves()
	if !cholesky(first) {
		return false
	}
	applyTriangle(corner, upper(first).transposed(), true)
	gram(second, -1, corner.transposed(), 1)
	return cholesky(second)
}

func choleskyLeaf(a operand) bool {
	if native {
		return nativeCholesky(a)
	}
	for i := range a.rows {
		row := a.row(i)[i:]
		for k := range i {
			AddScaled(row, -*a.at(k, i), a.row(k)[i:])
		}
		if !(row[0] > 0 && row[0] <= math.MaxFloat64) {
			return false
		}
		pivot := math.Sqrt(row[0])
		for j := range row {
			row[j] /= pivot
		}
	}
	return true
}

// negatedInverse replaces U by V = −U⁻¹. With that sign, V₁₂ = U₁₁⁻¹U₁₂U₂₂⁻¹.
func negatedInverse(u operand) {
	if u.rows > leaf {
		first, corner, second := u.halves()
		applyTriangle(corner, upper(first), true)
		applyTriangle(corner.transposed(), upper(second).transposed(), true)
		negatedInverse(first)
		negatedInverse(second)
		return
	}
	storage, v := zeroLeaf(u.rows)
	defer leaves.Put(storage)
	for i := range v.rows {
		*v.at(i, i) = -1
	}
	applyLeaf(v, upper(u), true)
	copyUpper(u, v)
}

// timesOwnTranspose replaces an upper triangular V by the upper triangle of VVᵀ.
func timesOwnTranspose(v operand) {
	if v.rows > leaf {
		first, corner, second := v.halves()
		timesOwnTranspose(first)
		gram(first, 1, corner, 1)
		applyTriangle(corner.transposed(), upper(second), false)
		timesOwnTranspose(second)
		return
	}
	storage, full := zeroLeaf(v.rows)
	defer leaves.Put(storage)
	copyUpper(full, v)
	productBlock(v, 1, full, full.transposed(), 0, 0)
}

var leaves = sync.Pool{New: func() any { return new([leaf * leaf]float64) }}

// zeroLeaf returns a square of zeros, in storage that is to go back to leaves.
func zeroLeaf(n int) (*[leaf * leaf]float64, operand) {
	storage := leaves.Get().(*[leaf * leaf]float64)
	clear(storage[:n*n])
	return storage, operand{storage[:], n, n, n, 1}
}

func copyUpper(dst, a operand) {
	for i := range a.rows {
		copy(dst.row(i)[i:], a.row(i)[i:])
	}
}

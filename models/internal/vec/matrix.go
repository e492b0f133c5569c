package vec

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// Matrix is a view of row-major storage: element (i, j) is Data[i*Stride+j].
type Matrix blas64.General

// New returns a matrix of zeros.
func New(rows, cols int) Matrix {
	data := make([]float64, rows*cols)
	preferHugePages(data)
	return View(rows, cols, data)
}

// View returns the matrix whose rows follow each other at the start of data.
func View(rows, cols int, data []float64) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

// Of returns a view of m.
func Of(m *mat.Dense) Matrix { return Matrix(m.RawMatrix()) }

// Dense returns gonum's view of m.
func (m Matrix) Dense() *mat.Dense {
	var d mat.Dense
	d.SetRawMatrix(blas64.General(m))
	return &d
}

// Row returns a view of row i.
func (m Matrix) Row(i int) []float64 {
	if m.Cols == 0 {
		return nil
	}
	return m.Data[i*m.Stride:][:m.Cols]
}

// At returns element (i, j).
func (m Matrix) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Set writes element (i, j).
func (m Matrix) Set(i, j int, v float64) { m.Data[i*m.Stride+j] = v }

// Slice returns a view of the rows from top to bottom−1 and the columns from left to right−1.
func (m Matrix) Slice(top, bottom, left, right int) Matrix {
	need(0 <= top && top <= bottom && bottom <= m.Rows && 0 <= left && left <= right && right <= m.Cols)
	s := Matrix{Rows: bottom - top, Cols: right - left, Stride: m.Stride}
	if s.Rows > 0 && s.Cols > 0 {
		s.Data = m.Data[top*m.Stride+left : (bottom-1)*m.Stride+right]
	}
	return s
}

// Copy sets dst = a.
func Copy(dst, a Matrix) {
	need(dst.Rows == a.Rows && dst.Cols == a.Cols)
	for i := range a.Rows {
		copy(dst.Row(i), a.Row(i))
	}
}

// Transpose sets dst = aᵀ. They must not overlap.
func Transpose(dst, a Matrix) {
	need(dst.Rows == a.Cols && dst.Cols == a.Rows)
	dst.check()
	if !a.operand().empty() && native {
		nativeTranspose(dst, a)
		return
	}
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			dst.Set(j, i, v)
		}
	}
}

// Mirror copies the upper triangle of a square matrix to its lower one.
func Mirror(a Matrix) {
	need(a.Rows == a.Cols)
	const band = 16
	for top := 0; top < a.Rows; top += band {
		bottom := min(top+band, a.Rows)
		Transpose(a.Slice(top, bottom, 0, top), a.Slice(0, top, top, bottom))
		for i := top; i < bottom; i++ {
			for j := top; j < i; j++ {
				a.Set(i, j, a.At(j, i))
			}
		}
	}
}

func need(shapesAgree bool) {
	if !shapesAgree {
		panic("vec: mismatched shapes")
	}
}

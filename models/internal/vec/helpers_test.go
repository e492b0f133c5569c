package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"runexp/models/compute"
	"runexp/models/internal/testutil/draw"
)

// eachKernels runs a test with every set of kernels that this machine has.
func eachKernels(t *testing.T, test func(t *testing.T)) {
	defer useKernels(compute.Kernels())
	for _, name := range compute.AvailableKernels() {
		useKernels(name)
		t.Run(name, test)
	}
}

// padded returns a random matrix with NaN between its rows, which spoils any result that reads it.
func padded(r *rand.Rand, rows, cols int) Matrix {
	m := Matrix{Rows: rows, Cols: cols, Stride: max(1, cols+r.IntN(4))}
	m.Data = slices.Repeat([]float64{math.NaN()}, rows*m.Stride+8)
	for i := range rows {
		copy(m.Row(i), draw.Normals(r, cols))
	}
	return m
}

// positiveDefinite returns the upper triangle of a well-conditioned matrix, over NaN.
func positiveDefinite(r *rand.Rand, n int) Matrix {
	a := padded(r, n, n)
	for i := range n {
		a.Set(i, i, 4*math.Sqrt(float64(n))+math.Abs(a.At(i, i)))
		for j := range i {
			a.Set(i, j, math.NaN())
		}
	}
	return a
}

func cloned(m Matrix) Matrix {
	m.Data = slices.Clone(m.Data)
	return m
}

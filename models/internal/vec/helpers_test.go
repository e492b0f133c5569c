package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"runexp/models/compute"
	"runexp/models/testdata/approx"
)

// eachKernels runs a test with every set of kernels that this machine has.
func eachKernels(t *testing.T, test func(t *testing.T)) {
	defer useKernels(compute.Kernels())
	for _, name := range compute.AvailableKernels() {
		useKernels(name)
		t.Run(name, test)
	}
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func normals(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	return x
}

// padded returns a random matrix with NaN between its rows, which spoils any result that reads it.
func padded(r *rand.Rand, rows, cols int) Matrix {
	m := Matrix{Rows: rows, Cols: cols, Stride: max(1, cols+r.IntN(4))}
	m.Data = slices.Repeat([]float64{math.NaN()}, rows*m.Stride+8)
	for i := range rows {
		copy(m.Row(i), normals(r, cols))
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

// awkwardSize favours the small sizes, where the edges of tiles meet.
func awkwardSize(r *rand.Rand) int { return r.IntN([]int{4, 12, 40, 110}[r.IntN(4)]) }

// agree compares whole storage, so that a write outside a matrix shows.
func agree(t *testing.T, what any, got, want []float64, tolerance float64) {
	t.Helper()
	for i, w := range want {
		// NaN and the infinities are right only where they are due.
		g := got[i]
		same := g == w || math.IsNaN(g) && math.IsNaN(w)
		if !same && (math.IsInf(w, 0) || approx.Off(g-w, tolerance*(1+math.Abs(w)))) {
			t.Fatalf("%v: element %d is %v, want %v", what, i, g, w)
		}
	}
}

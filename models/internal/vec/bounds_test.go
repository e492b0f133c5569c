//go:build unix

package vec

import (
	"math"
	"os"
	"testing"
	"unsafe"

	"runexp/models/internal/testutil/draw"

	"golang.org/x/sys/unix"
)

// fenced returns storage that ends where an unreadable page begins.
func fenced(t *testing.T, n int) []float64 {
	page := os.Getpagesize()
	size := blocks(8*n, page) * page
	memory, err := unix.Mmap(-1, 0, size+page, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err == nil {
		err = unix.Mprotect(memory[size:], unix.PROT_NONE)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(memory) })
	return unsafe.Slice((*float64)(unsafe.Pointer(&memory[size-8*n])), n)
}

// A kernel that touches memory past an operand crashes this test.
func TestKernelsStayInsideTheirOperands(t *testing.T) {
	const largest = 75
	var pools [4][]float64
	for i := range pools {
		pools[i] = fenced(t, largest*largest)
	}
	eachKernels(t, func(t *testing.T) {
		r := draw.Seeded()
		matrix := func(pool, rows, cols int) Matrix {
			m := View(rows, cols, pools[pool][largest*largest-rows*cols:])
			for i := range m.Data {
				m.Data[i] = 0.001
			}
			for i := range min(rows, cols) {
				m.Set(i, i, 1)
			}
			return m
		}
		vector := func(pool, n int) []float64 { return matrix(pool, 1, n).Data }
		for n := 1; n <= largest; n++ {
			m, k := 1+r.IntN(largest), 1+r.IntN(largest)
			Mul(matrix(0, m, n), 1, matrix(1, m, k), matrix(2, k, n), 1)
			MulTN(matrix(0, m, n), 1, matrix(1, k, m), matrix(2, k, n), 1)
			MulNT(matrix(0, m, n), 1, matrix(1, m, k), matrix(2, n, k), 1)
			GramTN(matrix(0, n, n), 1, matrix(1, k, n), 1)
			Transpose(matrix(0, m, n), matrix(1, n, m))
			Solve(matrix(0, m, n), matrix(1, m, m))
			SolveT(matrix(0, m, n), matrix(1, m, m))
			SolveVec(vector(0, n), matrix(1, n, n))
			SolveVecT(vector(0, n), matrix(1, n, n))
			MulVec(vector(0, m), 1, matrix(1, m, n), vector(2, n), 1)
			MulVecT(vector(0, n), 1, matrix(1, m, n), vector(2, m), 1)
			ColumnDots(vector(0, n), 1, matrix(1, m, n), matrix(2, m, n), 1)
			SubtractColumn(matrix(0, m, n), matrix(1, m, n), vector(2, m))
			ExpWithin(matrix(0, m, n), 0, 1)
			Exp(vector(0, n), vector(1, n))
			SinCos(vector(0, n), vector(1, n), vector(2, n))
			long := worthCalling + n
			Times(vector(0, long), vector(1, long), vector(2, long))
			AddScaled(vector(0, long), 1, vector(1, long))
			side := Side{Q: vector(0, n), LogQ: vector(0, n), R: vector(1, n), A: matrix(2, 3, n)}
			sum := PairSum(matrix(3, n, n), largeExponent, side, side) + CrossSum(side.Q, side.R, 0, side, side) +
				Dot(vector(0, long), vector(1, long)) + InvertShifted(matrix(0, n, n), 1, matrix(1, n, n))
			if a := matrix(0, n, n); !Cholesky(a) || !Invert(a) || math.IsNaN(sum) {
				t.Fatalf("order %d: no result", n)
			}
		}
	})
}

package vec

import (
	"runtime"
	"slices"
	"testing"

	"golang.org/x/sync/semaphore"

	"runexp/models/compute"
	"runexp/models/internal/testutil/draw"
	"runexp/models/testdata/approx"
)

func TestResultsDoNotDependOnTheCores(t *testing.T) {
	defer compute.Share(semaphore.NewWeighted(int64(runtime.GOMAXPROCS(0) - 1)))
	results := func(spare int64) []float64 {
		compute.Share(semaphore.NewWeighted(spare))
		const n = 520
		r := draw.Seeded()
		a, c, side := New(n, n), New(40, n), randomSide(r, n, 3, false)
		Copy(a, positiveDefinite(r, n))
		if !Cholesky(a) || !Invert(a) {
			t.Fatal("not inverted")
		}
		Mirror(a)
		Mul(c, 1, padded(r, 40, n), a, 0)
		return append(c.Data, PairSum(a, 0, side, side))
	}
	if alone := results(0); !slices.Equal(results(1), alone) || !slices.Equal(results(7), alone) {
		t.Error("the bits differ")
	}
}

func TestSmallCallsDoNotAllocate(t *testing.T) {
	eachKernels(t, func(t *testing.T) {
		const n = 60
		r := draw.Seeded()
		a, b, c, u := positiveDefinite(r, n), padded(r, n, n), New(n, n), New(n, n)
		side, x := randomSide(r, n, 4, false), draw.Normals(r, n)
		for name, call := range map[string]func(){
			"Mul":      func() { Mul(c, 1, b, b, 0) },
			"Cholesky": func() { Copy(u, a); Cholesky(u) },
			"Invert":   func() { Copy(u, a); Invert(u); Mirror(u) },
			"SolveT":   func() { Copy(c, b); SolveT(c, a); SolveVecT(c.Row(0), a) },
			"MulVec":   func() { MulVec(c.Row(0), 1, b, x, 0) },
			"Exp":      func() { var onStack [n]float64; Exp(onStack[:], x) },
			"PairSum":  func() { PairSum(a, 0, side, side); CrossSum(x, x, 0, side, side) },
		} {
			// Under the race detector a sync.Pool drops some of what it is given, so one clean call is enough.
			fewest := testing.AllocsPerRun(1, call)
			for try := 0; fewest > 0 && try < 1000; try++ {
				fewest = testing.AllocsPerRun(1, call)
			}
			if approx.Above(fewest, 0) {
				t.Errorf("%s allocates %v times", name, fewest)
			}
		}
	})
}

func TestWrongShapesPanicBeforeAnyKernelRuns(t *testing.T) {
	square, wide, x := identity(3), New(3, 4), make([]float64, 3)
	short := Matrix{Rows: 3, Cols: 3, Stride: 3, Data: make([]float64, 8)}
	side := randomSide(draw.Seeded(), 2, 1, false)
	eachKernels(t, func(t *testing.T) {
		for name, call := range map[string]func(){
			"Mul":       func() { Mul(New(3, 3), 1, wide, square, 0) },
			"Mul short": func() { Mul(short, 1, square, square, 0) },
			"GramTN":    func() { GramTN(New(3, 3), 1, wide, 0) },
			"Solve":     func() { Solve(New(4, 3), square) },
			"SolveVec":  func() { SolveVec(x, short) },
			"MulVec":    func() { MulVec(x, 1, wide, x, 0) },
			"Cholesky":  func() { Cholesky(wide) },
			"Invert":    func() { Invert(short) },
			"Transpose": func() { Transpose(short, square) },
			"Exp":       func() { Exp(x[:2], x) },
			"SinCos":    func() { SinCos(x, x[:2], x) },
			"Dot":       func() { Dot(x[:2], x) },
			"PairSum":   func() { PairSum(square, 0, side, side) },
			"CrossSum":  func() { CrossSum(x[:2], x, 0, side, side) },
		} {
			func() {
				defer func() {
					if p := recover(); p != "vec: mismatched shapes" {
						t.Errorf("%s: recovered %v", name, p)
					}
				}()
				call()
			}()
		}
	})
}

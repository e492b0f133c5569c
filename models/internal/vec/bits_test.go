package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/testutil/draw"
	"runexp/models/testdata/exact"
)

// One set of stored results serves both vector widths and both compilers. .ci/bits runs all four.
func TestKernelsGiveTheStoredBits(t *testing.T) {
	exact.SkipUnlessPromised(t)
	eachKernels(t, func(t *testing.T) {
		if !native {
			t.Skip("plain Go rounds differently from the kernels")
		}
		for name, results := range map[string]func(r *rand.Rand, m, n, k int) []float64{
			"elementary": elementaryResults, "vectors": vectorResults, "products": productResults,
			"triangles": triangleResults, "pairs": pairResults, "recurrence": recurrenceResults,
		} {
			r := draw.Seeded()
			var all []float64
			for _, s := range append(draw.Shapes(r)[:100], [3]int{200, 270, 300}) {
				all = append(all, results(r, s[0]+1, s[1]+1, s[2]+1)...)
			}
			exact.Check(t, name, all)
		}
	})
}

func dense(r *rand.Rand, rows, cols int) Matrix { return View(rows, cols, draw.Normals(r, rows*cols)) }

func elementaryResults(r *rand.Rand, m, _, _ int) (all []float64) {
	x := draw.Normals(r, m)
	floats.Scale(draw.OneOf(r, 1e-9, 0.1, 3, 400, 1e9), x)
	sine := make([]float64, m)
	for _, f := range []func(dst, x []float64){Exp, Expm1, Tanh, Sigmoid, func(dst, x []float64) { SinCos(sine, dst, x) }} {
		y := make([]float64, m)
		f(y, x)
		all = append(all, y...)
	}
	ExpWithin(View(1, m, x), -5, 5)
	return slices.Concat(all, sine, x)
}

func vectorResults(r *rand.Rand, m, n, k int) []float64 {
	a, b, x, y := dense(r, m, n), dense(r, m, n), draw.Normals(r, m), draw.Normals(r, n)
	MulVec(x, 0.3, a, y, 0.7)
	MulVecT(y, 0.3, a, x, 0.7)
	ColumnDots(y, 0.3, a, b, 0.7)
	u, v := draw.Normals(r, worthCalling+k), draw.Normals(r, worthCalling+k)
	AddScaled(u, 0.3, v)
	Times(v, v, u)
	return append(slices.Concat(x, y, v), Dot(u, v))
}

func productResults(r *rand.Rand, m, n, k int) []float64 {
	c, square := dense(r, m, n), dense(r, n, n)
	Mul(c, 0.3, dense(r, m, k), dense(r, k, n), 0.7)
	MulTN(c, 0.3, dense(r, k, m), dense(r, k, n), 1)
	MulNT(c, 0.3, dense(r, m, k), dense(r, n, k), 1)
	GramTN(square, 0.3, c, 0.7)
	return slices.Concat(c.Data, square.Data)
}

func triangleResults(r *rand.Rand, m, n, _ int) []float64 {
	u, inverse, b, x := New(m, m), New(m, m), dense(r, m, n), draw.Normals(r, m)
	Copy(u, positiveDefinite(r, m))
	Mirror(u)
	logDet := InvertShifted(inverse, 0.3, u)
	Cholesky(u)
	Solve(b, u)
	SolveT(b, u)
	SolveVec(x, u)
	SolveVecT(x, u)
	Invert(u)
	return append(slices.Concat(u.Data, inverse.Data, b.Data, x), logDet)
}

func recurrenceResults(r *rand.Rand, m, n, k int) []float64 {
	const steps, inputs, outputs = 5, 2, 2
	states, features, cols := 1+m%20, n%30, SensitivityColumns*(1+k%3)
	z := states + inputs + 1
	model := Recurrence{states, dense(r, z, features), dense(r, z+features, states+outputs), k%2 == 0, slices.Repeat([]float64{9}, states)}
	x, y, tape := draw.Normals(r, states+outputs), New(steps, outputs), New(steps, model.TapeWidth())
	model.Simulate(x, y, tape, dense(r, steps, inputs))
	s, jacobian := &Sensitivity{State: dense(r, states+outputs, cols), Weight: dense(r, states+outputs, cols)}, New(steps*outputs, cols)
	for c := range cols {
		s.First, s.Second = append(s.First, int32(c%tape.Cols)), append(s.Second, int32(c%z))
	}
	model.Propagate(s, jacobian, tape)
	return slices.Concat(x, y.Data, tape.Data, jacobian.Data)
}

func pairResults(r *rand.Rand, m, n, k int) (all []float64) {
	for _, size := range []float64{1e-3, 1, math.Inf(1)} {
		far := size > 1
		left, right := randomSide(r, m, k%18, far), randomSide(r, n, k%18, far)
		for _, values := range [][]float64{left.R, left.A.Data, right.R, right.A.Data} {
			floats.Scale(min(size, 1), values)
		}
		all = append(all, PairSum(positiveDefinite(r, m), 0.01, left, left), CrossSum(draw.Normals(r, m), draw.Normals(r, n), 0.01, left, right))
	}
	return all
}

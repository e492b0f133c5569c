package vec

import (
	"fmt"
	"testing"

	"runexp/models/internal/testutil/draw"
)

func BenchmarkLinear(b *testing.B) {
	for _, n := range []int{16, 100, 300, 1000} {
		r := draw.Seeded()
		x, y, c, a := View(n, n, draw.Normals(r, n*n)), View(n, n, draw.Normals(r, n*n)), New(n, n), positiveDefinite(r, n)
		u := cloned(a)
		Cholesky(u)
		for _, routine := range []struct {
			name  string
			cubes float64 // operations, in units of n³
			run   func()
		}{
			{"Mul", 2, func() { Mul(c, 1, x, y, 0) }},
			{"MulTN", 2, func() { MulTN(c, 1, x, y, 0) }},
			{"MulNT", 2, func() { MulNT(c, 1, x, y, 0) }},
			{"GramTN", 1, func() { GramTN(c, 1, x, 0) }},
			{"SolveT", 1, func() { Copy(c, x); SolveT(c, u) }},
			{"Cholesky", 1. / 3, func() { Copy(c, a); Cholesky(c) }},
			{"Invert", 2. / 3, func() { Copy(c, u); Invert(c) }},
			{"SolveVecT", 1 / float64(n), func() { copy(c.Row(0), x.Row(0)); SolveVecT(c.Row(0), u) }},
		} {
			b.Run(fmt.Sprint(routine.name, "/", n), func(b *testing.B) {
				for b.Loop() {
					routine.run()
				}
				b.ReportMetric(routine.cubes*float64(n*n*n*b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
			})
		}
	}
}

func BenchmarkElementary(b *testing.B) {
	x, y, z := draw.Normals(draw.Seeded(), 1000), make([]float64, 1000), make([]float64, 1000)
	for name, f := range map[string]func(dst, x []float64){
		"Exp": Exp, "Expm1": Expm1, "Tanh": Tanh, "SinCos": func(dst, x []float64) { SinCos(dst, z, x) },
	} {
		b.Run(name+"/1000", func(b *testing.B) {
			for b.Loop() {
				f(y, x)
			}
		})
	}
}

func BenchmarkPairSum(b *testing.B) {
	side, w := randomSide(draw.Seeded(), 100, 16, false), positiveDefinite(draw.Seeded(), 100)
	for b.Loop() {
		PairSum(w, 0.1, side, side)
	}
}

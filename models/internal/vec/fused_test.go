package vec

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"runexp/models/internal/testutil/draw"
)

func TestOperationsOnElementsMatchTheirFormulas(t *testing.T) {
	eachKernels(t, func(t *testing.T) {
		r := draw.Seeded()
		for range 100 {
			m, n, beta := draw.AwkwardSize(r), draw.AwkwardSize(r), draw.OneOf(r, 0, 1, 0.3)
			a, b, x, y := padded(r, m, n), padded(r, m, n), draw.Normals(r, m), draw.Normals(r, n)
			dots, want := slices.Clone(y), cloned(b)
			scale(dots, beta)
			for i := range m {
				for j := range n {
					dots[j] += -2 * a.At(i, j) * b.At(i, j)
					want.Set(i, j, math.Exp(min(max(a.At(i, j)-x[i], -1), 2)))
				}
			}
			ColumnDots(y, -2, a, b, beta)
			draw.Agree(t, fmt.Sprint("ColumnDots ", m, n), y, dots, 1e-13)
			SubtractColumn(b, a, x)
			ExpWithin(b, -1, 2)
			draw.Agree(t, fmt.Sprint("ExpWithin ", m, n), b.Data, want.Data, 1e-15)
		}
		special := []float64{math.NaN(), math.Inf(-1), math.Inf(1)}
		ExpWithin(View(1, 3, special), 0, 1)
		draw.Agree(t, "special values", special, []float64{math.NaN(), 1, math.E}, 1e-15)
	})
}

func TestInvertShifted(t *testing.T) {
	eachKernels(t, func(t *testing.T) {
		r := draw.Seeded()
		for n := range leaf + 4 {
			// The last α overflows the determinant.
			for _, alpha := range []float64{0, 1e-9, 2, 1e40} {
				s, got := positiveDefinite(r, n), padded(r, n, n)
				Mirror(s)
				shifted, back := identity(n), New(n, n)
				for i := range n {
					AddScaled(shifted.Row(i), alpha, s.Row(i))
				}
				logDet := InvertShifted(got, alpha, s)
				Mul(back, 1, got, shifted, 0)
				Cholesky(shifted)
				draw.Agree(t, fmt.Sprint(n, alpha), append(back.Data, logDet), append(identity(n).Data, LogDet(shifted)), 1e-13)
			}
		}
		for _, bad := range [][]float64{{-2, 0, 0, -2}, {0, 1, 1, 0}, {0, math.NaN(), math.NaN(), 0}, {0, 0, 0, math.Inf(1)}} {
			if logDet := InvertShifted(New(2, 2), 1, View(2, 2, bad)); !math.IsNaN(logDet) {
				t.Errorf("%v gave %v", bad, logDet)
			}
		}
	})
}

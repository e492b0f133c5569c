package vec

import (
	"math"
	"slices"
	"testing"

	"runexp/models/internal/testutil/draw"
)

// Go's math.Exp on amd64 overflows from 709.44 on, a little early.
func lateExp(x float64) float64 {
	if native && x > 709 {
		return math.Exp(x-1) * math.E
	}
	return math.Exp(x)
}

var elementary = map[string]struct {
	vector func(dst, x []float64)
	scalar func(float64) float64
}{
	"exp":     {Exp, lateExp},
	"expm1":   {Expm1, math.Expm1},
	"tanh":    {Tanh, math.Tanh},
	"sigmoid": {Sigmoid, sigmoid},
	"sin":     {func(dst, x []float64) { SinCos(dst, make([]float64, len(x)), x) }, math.Sin},
	"cos":     {func(dst, x []float64) { SinCos(make([]float64, len(x)), dst, x) }, math.Cos},
}

func awkwardArguments() []float64 {
	x := []float64{0, 5e-324, 1e-310, 1e-200, 1e-17, math.Ln2 / 2, 19.1, 20, 37.5, 40, 708.3, 708.5, 709, 709.5,
		709.782712893383, 709.782712893385, 710, 744.4, 745.1, 745.2, 746, 1e9, 1.1e9, 1e18, math.MaxFloat64, math.Inf(1), math.NaN()}
	r := draw.Seeded()
	for range 5000 {
		x = append(x, 2*r.Float64(), 750*r.Float64(), math.Exp(70*r.Float64()-45))
	}
	for _, v := range x {
		x = append(x, -v)
	}
	return x
}

// ulps counts the doubles from a to b, where zeros of opposite sign are far apart.
func ulps(a, b float64) uint64 {
	if math.IsNaN(a) && math.IsNaN(b) {
		return 0
	}
	p, q := math.Float64bits(a), math.Float64bits(b)
	return max(p, q) - min(p, q)
}

func TestElementaryFunctionsMatchMath(t *testing.T) {
	x := awkwardArguments()
	got := make([]float64, len(x))
	eachKernels(t, func(t *testing.T) {
		for name, f := range elementary {
			f.vector(got, x)
			for i, v := range x {
				want := f.scalar(v)
				// Go's reduction of a large angle loses digits near the zeros: TestSinCosNearZeros covers those.
				if (name == "sin" || name == "cos") && math.Abs(v) > 1e3 && math.Abs(got[i]-want) < 3e-16 {
					continue
				}
				if ulps(got[i], want) > 4 || math.IsInf(got[i], 0) != math.IsInf(want, 0) {
					t.Fatalf("%s(%v) = %v, want %v", name, v, got[i], want)
				}
			}
		}
	})
}

func TestElementaryFunctionsInPlaceAtEveryLength(t *testing.T) {
	x := awkwardArguments()[:50]
	eachKernels(t, func(t *testing.T) {
		for name, f := range elementary {
			all := make([]float64, len(x))
			f.vector(all, x)
			for from := range 9 {
				for to := from; to <= len(x); to++ {
					got, want := slices.Clone(x), slices.Clone(x)
					f.vector(got[from:to], got[from:to])
					copy(want[from:to], all[from:to])
					draw.Agree(t, name, got, want, 0)
				}
			}
		}
	})
}

// With x the double nearest π, sin(2ᵏx) = −2ᵏ(π − x) to well within an ulp.
func TestSinCosNearZeros(t *testing.T) {
	eachKernels(t, func(t *testing.T) {
		if !native {
			return // the plain version is math.Sincos
		}
		const excess = math.Pi - 0x1.921fb54442d18p1
		for k := 1; k <= 28; k++ {
			sin, cos := []float64{0}, []float64{0}
			SinCos(sin, cos, []float64{math.Ldexp(math.Pi, k)})
			if want := math.Ldexp(-excess, k); ulps(sin[0], want) > 2 {
				t.Errorf("sin(2^%d π) = %v, want %v", k, sin[0], want)
			}
		}
	})
}

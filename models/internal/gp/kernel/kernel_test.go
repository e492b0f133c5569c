package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"runexp/models/internal/vec"
	"runexp/models/testdata/approx"
)

// table has every kernel, with scikit-learn's values from testdata/values.py. Each test runs on each row.
var table = map[string][]float64{
	"se":                           {1.3, 1.23505346972609, 0.0116360384316383},
	"matern12":                     {1.3, 0.943846296682712, 0.0602775264892112},
	"matern32":                     {1.3, 1.16068302451642, 0.0402189859205574},
	"matern52":                     {1.3, 1.1987932285638, 0.0319287778352726},
	"rq":                           {1.3, 1.2376147046069, 0.351141780110433},
	"linear":                       {0.4823325, 0.4794075, -1.59315},
	"periodic":                     {1.3, 1.16522992650999, 0.0494495618842976},
	"linear+se":                    {1.7823325, 1.71446096972609, -1.58151396156836},
	"linear*linear*matern32+rq*se": {1.4789574158125, 1.33363196180513, 0.0635458934813193},
	"matern32*periodic+rq":         {2.6, 2.27797054719048, 0.352671634905204},
}

func TestTheTableHasEveryKernel(t *testing.T) {
	for _, name := range Names() {
		if table[name] == nil {
			t.Errorf("%s has no row: add it to testdata/values.py, and its output to the table", name)
		}
	}
}

func eachKernel(t *testing.T, test func(*testing.T, Kernel)) {
	for name := range table {
		k, err := Parse(name)
		if err != nil {
			t.Fatal(err)
		}
		k.Frequencies = []float64{1.7, 0}
		for i, term := range k.Terms {
			k.Terms[i].Variance = 1.3
			for j, f := range term.Factors {
				term.Factors[j].Lengthscales = []float64{0.8, 2.5}
				if f.Shape > 0 {
					term.Factors[j].Shape = 0.6
				}
			}
		}
		t.Run(name, func(t *testing.T) { test(t, k) })
	}
}

func between(k Kernel, a, b vec.Matrix) vec.Matrix {
	var block Block
	dst := vec.New(a.Cols, b.Cols)
	block.Set(k, a, b)
	block.AddTo(dst)
	return dst
}

func random(rows, cols int, seed uint64) vec.Matrix {
	m, rng := vec.New(rows, cols), rand.New(rand.NewPCG(seed, 1))
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m
}

func TestValuesAgreeWithScikitLearn(t *testing.T) {
	a, b := vec.View(2, 1, []float64{0.3, -1.2}), vec.View(2, 3, []float64{0.3, 0.5, -2, -1.2, -0.7, 1.5})
	eachKernel(t, func(t *testing.T, k Kernel) {
		if got, want := between(k, a, b).Data, table[k.String()]; !floats.EqualApprox(got, want, 1e-13) {
			t.Errorf("got %v, want %v", got, want)
		}
		if !k.Valid(2) || k.Valid(3) {
			t.Error("it should be valid on two inputs alone")
		}
	})
}

func TestMatricesArePositiveSemiDefinite(t *testing.T) {
	eachKernel(t, func(t *testing.T, k Kernel) {
		for seed, scale := range []float64{1e-3, 0.3, 1, 30} {
			x := random(2, 25, uint64(seed))
			floats.Scale(scale, x.Data)
			square := between(k, x, x)
			var eigen mat.EigenSym
			eigen.Factorize(mat.NewSymDense(25, square.Data), false)
			if values := eigen.Values(nil); approx.Below(values[0], -1e-11*values[24]) {
				t.Errorf("at the scale %g an eigenvalue is %g", scale, values[0])
			}
			for i, v := range k.Diagonal(x) {
				approx.Equal(t, "the diagonal", v, square.At(i, i), 1e-12)
			}
		}
	})
}

// positives returns the numbers of k that are trained, where like has them.
func positives(k, like Kernel) []*float64 {
	all := []*float64{&k.Frequencies[0]}
	for i, term := range k.Terms {
		all = append(all, &k.Terms[i].Variance)
		for j, f := range term.Factors {
			all = append(all, &f.Lengthscales[0], &f.Lengthscales[1])
			if like.Terms[i].Factors[j].Shape > 0 {
				all = append(all, &term.Factors[j].Shape)
			}
		}
	}
	return all
}

func TestGradientsAgreeWithDifferences(t *testing.T) {
	central := &fd.Settings{Formula: fd.Central}
	eachKernel(t, func(t *testing.T, k Kernel) {
		a, b, slope, ownSlope := random(2, 4, 1), random(2, 5, 2), random(4, 5, 3), random(1, 5, 4).Data
		cross := func() float64 { return vec.Dot(between(k, a, b).Data, slope.Data) }
		grad, da, db := k.Clone(), vec.New(2, 4), vec.New(2, 5)
		grad.Clear()
		var block Block
		block.Set(k, a, b)
		block.Pull(grad, da, db, slope)
		k.PullDiagonal(grad, ownSlope, b)

		for i, p := range positives(k, k) {
			start := *p
			want := fd.Derivative(func(log float64) float64 {
				*p = start * math.Exp(log)
				return cross() + vec.Dot(k.Diagonal(b), ownSlope)
			}, 0, central)
			*p = start
			approx.Equal(t, "the slope by a hyperparameter", *positives(grad, k)[i], want, 1e-7)
		}
		for _, side := range [][2]vec.Matrix{{a, da}, {b, db}} {
			points, start := side[0].Data, slices.Clone(side[0].Data)
			want := fd.Gradient(nil, func(x []float64) float64 { copy(points, x); return cross() }, start, central)
			copy(points, start)
			if !floats.EqualApprox(side[1].Data, want, 1e-7) {
				t.Errorf("the gradient by the points is %v, and should be %v", side[1].Data, want)
			}
		}
	})
}

// The first centre is the mean itself, where a rough kernel has its corner.
func TestExpansionsAgreeWithDifferences(t *testing.T) {
	mean, centres := []float64{0.4, -0.3}, vec.View(2, 3, []float64{0.4, 1, -2, -0.3, 0.2, 0.5})
	eachKernel(t, func(t *testing.T, k Kernel) {
		if !k.Expands() {
			return
		}
		for _, cov := range []vec.Matrix{vec.View(2, 2, []float64{0.5, 0.2, 0.2, 0.3}), vec.View(1, 1, []float64{0.5})} {
			check := func(e Expansion, i int, of func(x vec.Matrix) float64) {
				f := func(x []float64) float64 { return of(vec.View(2, 1, slices.Concat(x, mean[len(x):]))) }
				at := mean[:cov.Rows]
				approx.Equal(t, "the value", e.Value[i], f(at), 1e-12)
				for d, want := range fd.Gradient(nil, f, at, &fd.Settings{Formula: fd.Central}) {
					approx.Equal(t, "the gradient", e.Gradient.At(d, i), want, 1e-7)
				}
				var hessian mat.SymDense
				var product mat.Dense
				fd.Hessian(&hessian, f, at, &fd.Settings{Formula: fd.Central, Step: 3e-5})
				product.Mul(&hessian, cov.Dense())
				approx.Equal(t, "the trace", e.Trace[i], product.Trace(), 1e-3)
			}
			cross, own := k.Expand(mean, cov, centres)
			check(own, 0, func(x vec.Matrix) float64 { return k.Diagonal(x)[0] })
			for i := range centres.Cols {
				check(cross, i, func(x vec.Matrix) float64 { return between(k, x, centres).Data[i] })
			}
		}
	})
}

func TestParse(t *testing.T) {
	if k, err := Parse(" rbf * matern32 + linear"); err != nil || k.String() != "linear+matern32*se" {
		t.Errorf("got %v and %v", k, err)
	}
	for _, text := range []string{"", "se+", "se**rq", "matern", "(se+rq)*linear", "se,rq", strings.Repeat("se+", mostFactors) + "se"} {
		if k, err := Parse(text); err == nil {
			t.Errorf("%q reads as %v", text, k)
		}
	}
}

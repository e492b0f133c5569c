package kernelgp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"runexp/models/internal/gp/kernel"
	"runexp/models/internal/gp/se"
	"runexp/models/internal/vec"
	"runexp/models/narx"
	"runexp/models/testdata/approx"
)

// problem has more rows than a tile.
func problem(t *testing.T, name string) (x vec.Matrix, y []float64, p Parameters) {
	const n = tile + 12
	rng := rand.New(rand.NewPCG(1, 2))
	x, p = vec.New(3, n), Parameters{Noise: 0.2, Inducing: vec.New(3, 6)}
	for _, values := range [][]float64{x.Data, p.Inducing.Data} {
		for i := range values {
			values[i] = rng.NormFloat64()
		}
	}
	for i := range n {
		y = append(y, math.Sin(x.At(0, i))+x.At(1, i)+0.3*rng.NormFloat64())
	}
	var err error
	if p.Kernel, err = kernel.Parse(name); err != nil {
		t.Fatal(err)
	}
	for _, term := range p.Terms {
		for j := range term.Factors {
			term.Factors[j].Lengthscales = []float64{0.9, 2, 3}
		}
	}
	return x, y, p
}

func zeroLike(p Parameters) *Parameters {
	grad := &Parameters{Kernel: p.Clone(), Inducing: vec.New(p.Inducing.Rows, p.Inducing.Cols)}
	grad.Clear()
	return grad
}

type likelihood interface {
	Evaluate(grad *Parameters, p Parameters) float64
}

func TestTheSEKernelAgreesWithItsOwnPackage(t *testing.T) {
	x, y, p := problem(t, "se")
	theirs := &se.Parameters{Signal: 1, Noise: p.Noise, Lengthscales: []float64{0.9, 2, 3}, Inducing: p.Inducing.Data}
	compare := func(ours likelihood, evaluate func(grad, p *se.Parameters) float64, a *Posterior, b *se.Posterior) {
		t.Helper()
		got, want := zeroLike(p), theirs.Clone()
		approx.Equal(t, "the likelihood", ours.Evaluate(got, p), evaluate(want, theirs), 1e-10)
		term := got.Terms[0]
		results := [2][]float64{
			slices.Concat([]float64{term.Variance, got.Noise}, term.Factors[0].Lengthscales, got.Inducing.Data),
			slices.Concat([]float64{want.Signal, want.Noise}, want.Lengthscales, want.Inducing),
		}
		for i, step := range []narx.Step{Taylor([]*Posterior{a, a}, 2), se.Taylor([]*se.Posterior{b, b}, 2)} {
			m := narx.NewMoments(2, 2)
			step(m, []float64{0.1, -0.4, 1}, []float64{0.05, 0.01, 0.01, 0.02})
			results[i] = slices.Concat(results[i], m.Mean, m.Cov, m.Gain)
		}
		for i, predict := range []narx.Predictor{Predictor([]*Posterior{a}), se.Predictor([]*se.Posterior{b})} {
			for _, n := range []int{1, len(y)} {
				mean, variance := mat.NewDense(n, 1, nil), mat.NewDense(n, 1, nil)
				predict(mean, variance, mat.NewDense(n, 3, x.Data[:3*n]))
				results[i] = slices.Concat(results[i], mean.RawMatrix().Data, variance.RawMatrix().Data)
			}
		}
		if !floats.EqualApprox(results[0], results[1], 1e-7) {
			t.Errorf("%T: the gradients, moments and predictions are\n%v\nand should be\n%v", ours, results[0], results[1])
		}
	}
	compare(NewExact(x, y), se.NewExact(x, y).Evaluate, ExactPosterior(p, x, y), se.ExactPosterior(theirs, x, y))
	for _, a := range []Approximation{DTC, FITC, Variational} {
		ours, peer := NewSparse(x, y, 6, a), se.NewSparse(x, y, 6, a == FITC)
		peer.Penalised = a == Variational
		compare(ours, peer.Evaluate, SparsePosterior(p, ours.Summarise(p)), se.SparsePosterior(theirs, peer.Summarise(theirs)))
	}
}

func TestGradientsWhereTheDiagonalVaries(t *testing.T) {
	x, y, p := problem(t, "linear+matern12")
	for i, l := range []likelihood{NewExact(x, y), NewSparse(x, y, 6, DTC), NewSparse(x, y, 6, FITC), NewSparse(x, y, 6, Variational)} {
		grad := zeroLike(p)
		l.Evaluate(grad, p)
		numbers := func(p *Parameters) []*float64 {
			return []*float64{&p.Noise, &p.Terms[0].Variance, &p.Terms[0].Factors[0].Lengthscales[1], &p.Terms[1].Factors[0].Lengthscales[0], &p.Inducing.Data[4]}
		}
		grad.Inducing.Data[4] *= p.Inducing.Data[4] // by its logarithm, as the others are
		for j, number := range numbers(&p) {
			start := *number
			*number = start * math.Exp(1e-5)
			up := l.Evaluate(nil, p)
			*number = start * math.Exp(-1e-5)
			want := (up - l.Evaluate(nil, p)) / 2e-5
			*number = start
			if got := *numbers(grad)[j]; approx.Off(got-want, 1e-6*(1+math.Abs(want))) {
				t.Errorf("likelihood %d has the slope %g by number %d, and should have %g", i, got, j, want)
			}
		}
	}
}

func TestACertainInputNeedsNoExpansion(t *testing.T) {
	x, y, p := problem(t, "matern12+periodic")
	p.Frequencies = []float64{2, 0, 1}
	outputs, at, m := []*Posterior{ExactPosterior(p, x, y)}, []float64{0.1, -0.4, 1}, narx.NewMoments(1, 1)
	Taylor(outputs, 1)(m, at, []float64{0})
	mean, variance := mat.NewDense(1, 1, nil), mat.NewDense(1, 1, nil)
	Predictor(outputs)(mean, variance, mat.NewDense(1, 3, at))
	approx.Equal(t, "the mean", m.Mean[0], mean.At(0, 0), 1e-12)
	approx.Equal(t, "the variance", m.Cov[0], variance.At(0, 0), 1e-12)
}

// For the linear kernel the expansion is exact: var f = μᵀPμ + tr(PΣ) + ŵᵀΣŵ, with the weights N(ŵ, P).
func TestTaylorIsExactForTheLinearKernel(t *testing.T) {
	x, y, p := problem(t, "linear")
	var precision, cov mat.Dense
	precision.Mul(x.Dense(), x.Dense().T())
	precision.Scale(1/p.Noise, &precision)
	precision.Add(&precision, mat.NewDiagDense(3, []float64{0.81, 4, 9}))
	if err := cov.Inverse(&precision); err != nil {
		t.Fatal(err)
	}
	mean, m := mat.NewVecDense(3, []float64{0.1, -0.4, 1}), narx.NewMoments(1, 1)
	Taylor([]*Posterior{ExactPosterior(p, x, y)}, 1)(m, mean.RawVector().Data, []float64{0.5})
	approx.Equal(t, "the variance", m.Cov[0], mat.Inner(mean, &cov, mean)+0.5*(cov.At(0, 0)+m.Gain[0]*m.Gain[0]), 1e-9)
}

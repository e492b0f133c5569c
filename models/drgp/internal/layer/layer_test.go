package layer

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"runexp/models/internal/vec"
	"runexp/models/testdata/approx"
)

var kinds = []string{"ss", "ss-ip", "vss", "vss-ip", "vss-separate", "nystrom"}

func uniform(r *rand.Rand, n int, low, high float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = low + (high-low)*r.Float64()
	}
	return x
}

func randomLayer(r *rand.Rand, kind string, features int, periodic bool) *Layer {
	const inputs = 3
	l := &Layer{
		Inducing: kind == "nystrom" || kind == "ss-ip" || kind == "vss-ip", SignalVariance: 1.3, NoiseVariance: 0.2,
		Lengthscales: uniform(r, inputs, 0.9, 1.6), PseudoInputs: uniform(r, features*inputs, -2, 2),
	}
	if kind == "nystrom" {
		return l
	}
	l.SpectralPoints, l.Phases = uniform(r, features*inputs, -1.5, 1.5), uniform(r, features, 0, 6)
	if periodic {
		l.Carriers = uniform(r, inputs, 0.2, 0.7)
	}
	switch kind {
	case "vss", "vss-ip":
		l.SpectralVariances = uniform(r, inputs, 0.05, 0.3)
	case "vss-separate":
		l.SpectralVariances = uniform(r, features*inputs, 0.05, 0.3)
	}
	return l
}

// randomRows returns rows of three inputs, of which two are uncertain, and two targets.
func randomRows(r *rand.Rand, n int) (Rows, vec.Matrix) {
	return Rows{vec.View(n, 3, uniform(r, 3*n, -1.5, 1.5)), vec.View(n, 2, uniform(r, 2*n, 0.02, 0.25))}, vec.View(n, 2, uniform(r, 2*n, -1, 1))
}

// nodes and weights are a Gauss-Hermite rule for N(0, 1).
var nodes, weights = func() ([]float64, []float64) {
	x, w := make([]float64, 24), make([]float64, 24)
	quad.Hermite{}.FixedLocations(x, w, math.Inf(-1), math.Inf(1))
	for i := range x {
		x[i], w[i] = x[i]*math.Sqrt2, w[i]/math.SqrtPi
	}
	return x, w
}()

// integrate visits the nodes of N(mean, RRᵀ), where R is 2 × 2.
func integrate(mean []float64, root [2][2]float64, visit func(x []float64, weight float64)) {
	for i, a := range nodes {
		for j, b := range nodes {
			x := slices.Clone(mean)
			x[0] += root[0][0]*a + root[0][1]*b
			x[1] += root[1][0]*a + root[1][1]*b
			visit(x, weights[i]*weights[j])
		}
	}
}

func diagonalRoot(variance []float64) [2][2]float64 {
	return [2][2]float64{{math.Sqrt(variance[0]), 0}, {0, math.Sqrt(variance[1])}}
}

// plainKernel returns the kernel between x and each pseudo-input, as the paper writes it.
func plainKernel(l *Layer, x []float64) *mat.VecDense {
	k := mat.NewVecDense(l.Features(), nil)
	for m := range l.Features() {
		var square, angle float64
		for q, scale := range l.Lengthscales {
			d := x[q] - l.PseudoInputs[m*len(x)+q]
			square += d * d / (scale * scale)
			if l.Carriers != nil {
				angle += l.Carriers[q] * d
			}
		}
		k.SetVec(m, l.SignalVariance*math.Exp(-square/2)*math.Cos(angle))
	}
	return k
}

// plainFeatures returns E[φ] and E[φφᵀ] at a known x, by quadrature over the frequencies.
func plainFeatures(l *Layer, x []float64) (first *mat.VecDense, second *mat.Dense) {
	first, second = plainKernel(l, x), new(mat.Dense)
	if l.SpectralPoints == nil {
		second.Outer(1, first, first)
		return first, second
	}
	squares := make([]float64, l.Features())
	for m := range squares {
		angle, variance := l.Phases[m], 0.0
		for q, scale := range l.Lengthscales {
			i := m*len(x) + q
			d := x[q] - l.PseudoInputs[i]
			angle += l.SpectralPoints[i] / scale * d
			if l.Carriers != nil {
				angle += l.Carriers[q] * d
			}
			if l.SpectralVariances != nil {
				variance += l.SpectralVariances[i%len(l.SpectralVariances)] * d * d / (scale * scale)
			}
		}
		// The angle is N(angle, variance). The trapezoid rule is exact to rounding here.
		var mean float64
		for z := -9.0; z <= 9; z += 0.25 {
			phi := math.Sqrt(2*l.SignalVariance/float64(len(squares))) * math.Cos(angle+math.Sqrt(variance)*z)
			weight := 0.25 * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi)
			mean, squares[m] = mean+weight*phi, squares[m]+weight*phi*phi
		}
		first.SetVec(m, mean)
	}
	second.Outer(1, first, first)
	for m, square := range squares {
		second.Set(m, m, square)
	}
	return first, second
}

// A plainFit is the paper's equations, with every expectation by quadrature.
type plainFit struct {
	*Layer
	elbo                        float64
	beta, inverse, priorInverse mat.Dense
}

func addScaled(sum *mat.Dense, weight float64, m mat.Matrix) {
	sum.Apply(func(i, j int, v float64) float64 { return v + weight*m.At(i, j) }, sum)
}

func traceOf(factors ...mat.Matrix) float64 {
	var product mat.Dense
	product.Product(factors...)
	return mat.Trace(&product)
}

func newPlainFit(t *testing.T, l *Layer, rows Rows, targets vec.Matrix) *plainFit {
	m, f := l.Features(), &plainFit{Layer: l}
	a, psiReg, prior, projection := mat.NewDense(m, m, nil), mat.NewDense(m, m, nil), mat.NewDense(m, m, nil), mat.NewDense(m, targets.Cols, nil)
	for n := range targets.Rows {
		integrate(rows.Mean.Row(n), diagonalRoot(rows.Variance.Row(n)), func(x []float64, weight float64) {
			first, second := plainFeatures(l, x)
			addScaled(a, weight, second)
			projection.RankOne(projection, weight, first, mat.NewVecDense(targets.Cols, targets.Row(n)))
			psiReg.RankOne(psiReg, weight, plainKernel(l, x), plainKernel(l, x))
		})
	}
	for i := range m {
		if prior.Set(i, i, 1); l.Inducing {
			prior.SetRow(i, plainKernel(l, l.PseudoInputs[i*l.Inputs():][:l.Inputs()]).RawVector().Data)
			prior.Set(i, i, l.SignalVariance*(1+jitter))
		}
	}
	addScaled(a, l.NoiseVariance, prior)
	if f.inverse.Inverse(a) != nil || f.priorInverse.Inverse(prior) != nil {
		t.Fatal("a matrix is singular")
	}
	f.beta.Mul(&f.inverse, projection)
	n, d, noise := float64(targets.Rows), float64(targets.Cols), l.NoiseVariance
	f.elbo = -d/2*((n-float64(m))*math.Log(noise)+n*math.Log(2*math.Pi)+math.Log(mat.Det(a)/mat.Det(prior))) -
		(vec.Dot(targets.Data, targets.Data)-traceOf(projection.T(), &f.beta))/(2*noise)
	if l.Inducing {
		f.elbo -= d * (n*l.SignalVariance - traceOf(&f.priorInverse, psiReg)) / (2 * noise)
	}
	for i, z := range l.SpectralPoints {
		if l.SpectralVariances != nil {
			rho := l.SpectralVariances[i%len(l.SpectralVariances)]
			f.elbo -= (rho + z*z - 1 - math.Log(rho)) / 2
		}
	}
	return f
}

// moments returns E[f], cov f and cov(f, x) by the two uncertain inputs.
func (f *plainFit) moments(centre []float64, root [2][2]float64) (mean, cov, cross []float64) {
	sum, squares, products := mat.NewVecDense(2, nil), mat.NewDense(2, 2, nil), mat.NewDense(2, 2, nil)
	integrate(centre, root, func(x []float64, weight float64) {
		first, second := plainFeatures(f.Layer, x)
		var value mat.VecDense
		var square mat.Dense
		value.MulVec(f.beta.T(), first)
		square.Product(f.beta.T(), second, &f.beta)
		uncertainty := f.NoiseVariance * traceOf(&f.inverse, second)
		k := plainKernel(f.Layer, x)
		if f.Inducing {
			uncertainty += f.SignalVariance - mat.Inner(k, &f.priorInverse, k)
		}
		sum.AddScaledVec(sum, weight, &value)
		addScaled(squares, weight, &square)
		addScaled(squares, weight, mat.NewDiagDense(2, []float64{uncertainty, uncertainty}))
		products.RankOne(products, weight, &value, mat.NewVecDense(2, []float64{x[0] - centre[0], x[1] - centre[1]}))
	})
	squares.RankOne(squares, -1, sum, sum)
	return sum.RawVector().Data, squares.RawMatrix().Data, products.RawMatrix().Data
}

func near(t *testing.T, what string, got, want []float64) {
	t.Helper()
	for i := range want {
		if approx.Off(got[i]-want[i], 1e-9*(1+math.Abs(want[i]))) {
			t.Errorf("%s is %v, want %v", what, got, want)
			return
		}
	}
}

func TestClosedFormsMatchQuadrature(t *testing.T) {
	for i, kind := range slices.Concat(kinds, kinds[:5]) {
		t.Run(fmt.Sprintf("%s, periodic %t", kind, i >= len(kinds)), func(t *testing.T) {
			r := rand.New(rand.NewPCG(uint64(i), 1))
			l := randomLayer(r, kind, 3, i >= len(kinds))
			rows, targets := randomRows(r, 4)
			plain := newPlainFit(t, l, rows, targets)
			near(t, "the bound", []float64{l.ELBO(t.Context(), l.NewGradient(rows, targets), rows, targets)}, []float64{plain.elbo})
			near(t, "the bound alone", []float64{l.ELBO(t.Context(), Gradient{}, rows, targets)}, []float64{plain.elbo})
			posterior, err := l.Condition(t.Context(), rows, targets)
			if err != nil {
				t.Fatal(err)
			}
			row, _ := randomRows(r, 1)
			mean, cov, gain := make([]float64, 2), vec.New(2, 2), vec.New(2, 2)
			compare := func(what string, root [2][2]float64, sigma vec.Matrix) {
				wantMean, wantCov, wantCross := plain.moments(row.Mean.Data, root)
				cross := vec.New(2, 2)
				vec.Mul(cross, 1, gain, sigma, 0)
				near(t, what, slices.Concat(mean, cov.Data, cross.Data), slices.Concat(wantMean, wantCov, wantCross))
			}
			posterior.Predictor(2).Moments(mean, cov, gain, row)
			compare("the independent moments", diagonalRoot(row.Variance.Data), vec.View(2, 2, []float64{row.Variance.Data[0], 0, 0, row.Variance.Data[1]}))
			for _, last := range []float64{0.2, 0} {
				sigma := vec.View(2, 2, []float64{0.16, -0.12, -0.12, 0.09 + last*last})
				if kind == "ss" || kind == "vss" {
					posterior.Predictor(2).CorrelatedMoments(mean, cov, gain, row.Mean.Data, sigma)
					compare("the correlated moments", [2][2]float64{{0.4, 0}, {-0.3, last}}, sigma)
				}
			}
			variance := vec.New(1, 2)
			posterior.Predictor(0).Predict(vec.View(1, 2, mean), variance, row.Mean)
			wantMean, wantCov, _ := plain.moments(row.Mean.Data, [2][2]float64{})
			near(t, "the prediction at a known input", slices.Concat(mean, variance.Data), append(wantMean, wantCov[0], wantCov[3]))
		})
	}
}

// evidence returns log N(y | 0, K + σ²I).
func evidence(t *testing.T, l *Layer, y []float64, covariance func(i, j int) float64) []float64 {
	k := mat.NewSymDense(len(y), nil)
	for i := range y {
		for j := range i + 1 {
			k.SetSym(i, j, covariance(i, j))
		}
		k.SetSym(i, i, k.At(i, i)+l.NoiseVariance)
	}
	normal, ok := distmv.NewNormal(make([]float64, len(y)), k, nil)
	if !ok {
		t.Fatal("the covariance is not positive definite")
	}
	return []float64{normal.LogProb(y)}
}

func TestBoundIsTheEvidenceWithoutInputVariance(t *testing.T) {
	defer func(was float64) { jitter = was }(jitter)
	jitter = 0
	const n = 12
	for latent := range 4 {
		r := rand.New(rand.NewPCG(uint64(latent), 2))
		nystrom, ss := randomLayer(r, "nystrom", n, false), randomLayer(r, "ss", 5, false)
		rows, y := Rows{vec.View(n, 3, nystrom.PseudoInputs), vec.New(n, latent)}, vec.View(n, 1, uniform(r, n, -1, 1))
		elbo := func(l *Layer) []float64 { return []float64{l.ELBO(t.Context(), l.NewGradient(rows, y), rows, y)} }
		near(t, "Nyström's bound with every row as a pseudo-input", elbo(nystrom), evidence(t, nystrom, y.Data, func(i, j int) float64 {
			return plainKernel(nystrom, rows.Mean.Row(i)).AtVec(j)
		}))
		near(t, "the SS bound", elbo(ss), evidence(t, ss, y.Data, func(i, j int) float64 {
			left, _ := plainFeatures(ss, rows.Mean.Row(i))
			right, _ := plainFeatures(ss, rows.Mean.Row(j))
			return mat.Dot(left, right)
		}))
	}
}

// Ψ2 is at most 1 for each row, although its factors overflow and underflow.
func TestShortLengthscalesStayFinite(t *testing.T) {
	for _, kind := range kinds {
		for _, scale := range []float64{1e-2, 1e-5} {
			r := rand.New(rand.NewPCG(1, 3))
			l := randomLayer(r, kind, 6, false)
			l.Lengthscales[0] = scale
			rows, targets := randomRows(r, 9)
			grad := l.NewGradient(rows, targets)
			if elbo := l.ELBO(t.Context(), grad, rows, targets); math.IsNaN(0 * (elbo + vec.Dot(grad.Rows.Mean.Data, grad.Rows.Mean.Data))) {
				t.Errorf("%s with a length scale of %g has the bound %g and the gradient %v", kind, scale, elbo, grad.Rows.Mean.Data)
			}
		}
	}
}

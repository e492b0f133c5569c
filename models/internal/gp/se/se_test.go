package se

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"runexp/models/internal/vec"
	"runexp/models/narx"
	"runexp/models/testdata/approx"
)

func problem(n int, seed uint64) (vec.Matrix, []float64) {
	const inputs = 3
	rng := rand.New(rand.NewPCG(seed, 0))
	x, y := vec.New(inputs, n), make([]float64, n)
	for i := range x.Data {
		x.Data[i] = rng.NormFloat64() + 0.5
	}
	for j := range y {
		y[j] = math.Sin(x.At(0, j)*float64(seed)) + x.At(1, j)*x.At(inputs-1, j)/3 + 0.1*rng.NormFloat64()
	}
	return x, y
}

// kernels has one entry for each kernel, on three inputs.
func kernels() map[string]*Parameters {
	base := func(frequencies, decays []float64) *Parameters {
		return &Parameters{Signal: 1.3, Noise: 0.05, Lengthscales: []float64{0.9, 1.4, 2}, Frequencies: frequencies, Decays: decays}
	}
	return map[string]*Parameters{
		"se":          base(nil, nil),
		"periodic":    base([]float64{1.1, 0.6, 2}, nil),
		"mixed":       base([]float64{1.1, 0, 0}, nil),
		"periodic-se": base([]float64{1.1, 0, 0.7}, []float64{3, 1, 2}),
	}
}

func withInducing(p *Parameters) *Parameters {
	p = p.Clone()
	z, _ := problem(7, 9)
	p.Inducing = z.Data
	return p
}

// plainKernel is the formula in the comment on Parameters.
func plainKernel(p *Parameters, a, b vec.Matrix) *mat.Dense {
	k := mat.NewDense(a.Cols, b.Cols, nil)
	k.Apply(func(i, j int, _ float64) float64 {
		exponent := 0.0
		for d, l := range p.Lengthscales {
			delta := a.At(d, i) - b.At(d, j)
			if !p.Periodic(d) {
				exponent -= delta * delta / (2 * l * l)
				continue
			}
			exponent -= 2 * math.Pow(math.Sin(p.Frequencies[d]*delta/2)/l, 2)
			if p.Decays != nil {
				exponent -= delta * delta / (2 * p.Decays[d] * p.Decays[d])
			}
		}
		return p.Signal * math.Exp(exponent)
	}, k)
	return k
}

// plainPrior is the kernel, or for a sparse model its Nyström approximation.
func plainPrior(t *testing.T, p *Parameters, a, b vec.Matrix) *mat.Dense {
	if p.Inducing == nil {
		return plainKernel(p, a, b)
	}
	z := p.inducing()
	own := plainKernel(p, z, z)
	for i := range z.Cols {
		own.Set(i, i, p.Signal*(1+jitter))
	}
	var solved, q mat.Dense
	if err := solved.Solve(own, plainKernel(p, z, b)); err != nil {
		t.Fatal(err)
	}
	q.Mul(plainKernel(p, a, z), &solved)
	return &q
}

type evaluator interface {
	Evaluate(grad, p *Parameters) float64
}

// eachModel runs a test for every kernel under the exact GP, FITC and DTC.
func eachModel(t *testing.T, x vec.Matrix, y []float64, test func(t *testing.T, model string, p *Parameters, e evaluator, post *Posterior)) {
	for name, p := range kernels() {
		t.Run("exact/"+name, func(t *testing.T) { test(t, "exact", p, NewExact(x, y), ExactPosterior(p, x, y)) })
		for _, model := range []string{"fitc", "dtc", "penalised"} {
			p, s := withInducing(p), NewSparse(x, y, 7, model == "fitc")
			s.Penalised = model == "penalised"
			t.Run(model+"/"+name, func(t *testing.T) { test(t, model, p, s, SparsePosterior(p, s.Summarise(p))) })
		}
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if approx.Off(got-want, tolerance*(1+math.Abs(want))) {
		t.Errorf("%s is %.14g, want %.14g", what, got, want)
	}
}

func TestLikelihoodAndPosteriorMatchDenseAlgebra(t *testing.T) {
	x, y := problem(strip+15, 1)
	at, _ := problem(batch+1, 5)
	eachModel(t, x, y, func(t *testing.T, model string, p *Parameters, e evaluator, post *Posterior) {
		c := mat.NewSymDense(len(y), plainPrior(t, p, x, x).RawMatrix().Data)
		penalty := 0.0
		if model == "penalised" {
			penalty = (float64(len(y))*p.Signal - c.Trace()) / (2 * p.Noise)
		}
		for i := range y {
			if model == "fitc" {
				c.SetSym(i, i, p.Signal)
			}
			c.SetSym(i, i, c.At(i, i)+p.Noise)
		}
		normal, _ := distmv.NewNormal(make([]float64, len(y)), c, nil)
		near(t, "the likelihood", e.Evaluate(nil, p), penalty-normal.LogProb(y), 1e-9)

		cross := plainPrior(t, p, x, at)
		var solved mat.Dense
		if err := solved.Solve(c, cross); err != nil {
			t.Fatal(err)
		}
		mean, variance := mat.NewDense(at.Cols, 1, nil), mat.NewDense(at.Cols, 1, nil)
		Predictor([]*Posterior{post})(mean, variance, mat.DenseCopyOf(at.Dense().T()))
		for j := range at.Cols {
			near(t, "the mean", mean.At(j, 0), floats.Dot(mat.Col(nil, j, &solved), y), 1e-8)
			near(t, "the variance", variance.At(j, 0), p.Signal-mat.Dot(solved.ColView(j), cross.ColView(j)), 1e-8)
		}
	})
}

// numbers lists the parameters that have a logarithm, then the pseudo-inputs.
func numbers(p *Parameters) []*float64 {
	all := []*float64{&p.Signal, &p.Noise}
	for _, values := range [][]float64{p.Lengthscales, p.Frequencies, p.Decays, p.Inducing} {
		for i := range values {
			all = append(all, &values[i])
		}
	}
	return all
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	x, y := problem(strip+15, 1)
	eachModel(t, x, y, func(t *testing.T, _ string, p *Parameters, e evaluator, _ *Posterior) {
		grad := p.Clone()
		e.Evaluate(grad, p)
		slopes := numbers(grad)
		for i, slope := range slopes {
			at := func(h float64) float64 {
				moved := p.Clone()
				v := numbers(moved)[i]
				if i < len(slopes)-len(p.Inducing) {
					*v *= math.Exp(h)
				} else {
					*v += h
				}
				return e.Evaluate(nil, moved)
			}
			near(t, fmt.Sprint("slope ", i), *slope, (at(1e-5)-at(-1e-5))/2e-5, 2e-6)
		}
	})
}

// byQuadrature integrates over x = mean + L ε in the first two inputs. It returns the
// mean and covariance of the outputs, and cov(x, f) as outputs × 2.
func byQuadrature(outputs []*Posterior, mean []float64, l [2][2]float64) (m, cov, cross []float64) {
	const order = 50
	nodes, weights := make([]float64, order), make([]float64, order)
	quad.Hermite{}.FixedLocations(nodes, weights, math.Inf(-1), math.Inf(1))
	e, x := len(outputs), mat.NewDense(order*order, len(mean), nil)
	for k := range order * order {
		x.SetRow(k, mean)
		for d := range 2 {
			x.RawRowView(k)[d] += math.Sqrt2 * (l[d][0]*nodes[k/order] + l[d][1]*nodes[k%order])
		}
	}
	f, v := mat.NewDense(order*order, e, nil), mat.NewDense(order*order, e, nil)
	Predictor(outputs)(f, v, x)
	m, cov, cross = make([]float64, e), make([]float64, e*e), make([]float64, e*2)
	for k := range order * order {
		w := weights[k/order] * weights[k%order] / math.Pi
		for a := range e {
			m[a] += w * f.At(k, a)
			cov[a*e+a] += w * v.At(k, a)
			for b := range e {
				cov[a*e+b] += w * f.At(k, a) * f.At(k, b)
			}
			for d := range 2 {
				cross[a*2+d] += w * f.At(k, a) * (x.At(k, d) - mean[d])
			}
		}
	}
	for i := range cov {
		cov[i] -= m[i/e] * m[i%e]
	}
	return m, cov, cross
}

// compareMoments checks a step against quadrature, for a full, a singular and a zero covariance.
func compareMoments(t *testing.T, outputs []*Posterior, step narx.Step, size, tolerance float64) {
	t.Helper()
	mean := []float64{0.3, -0.2, 0.8}
	for _, l := range [][2][2]float64{{{size, 0}, {-size / 2, size}}, {{size, 0}, {size, 0}}, {}} {
		c := l[0][0] * l[1][0]
		sigma := []float64{l[0][0] * l[0][0], c, c, l[1][0]*l[1][0] + l[1][1]*l[1][1]}
		got := narx.NewMoments(len(outputs), 2)
		step(got, mean, sigma)
		m, cov, cross := byQuadrature(outputs, mean, l)
		for a := range m {
			near(t, "the mean", got.Mean[a], m[a], max(tolerance, 1e-9))
		}
		for i := range cov {
			near(t, fmt.Sprint("covariance ", i), got.Cov[i], cov[i], tolerance)
		}
		for i := range cross {
			near(t, fmt.Sprint("cross-covariance ", i), floats.Dot(sigma[i%2*2:][:2], got.Gain[i/2*2:][:2]), cross[i], tolerance)
		}
	}
}

// second returns the posterior of another output, with other hyperparameters.
func second(p *Parameters, x vec.Matrix) *Posterior {
	_, y := problem(x.Cols, 2)
	p = p.Clone()
	p.Signal, p.Lengthscales = 0.7, []float64{1.5, 1, 1.2}
	floats.Scale(0.8, p.Frequencies)
	if p.Inducing == nil {
		return ExactPosterior(p, x, y)
	}
	return SparsePosterior(p, NewSparse(x, y, 7, true).Summarise(p))
}

// The double approximation errs by the square of the input's variance.
func TestMomentsMatchQuadrature(t *testing.T) {
	x, y := problem(30, 1)
	eachModel(t, x, y, func(t *testing.T, _ string, p *Parameters, _ evaluator, post *Posterior) {
		outputs := []*Posterior{post, second(p, x)}
		if p.Frequencies == nil {
			compareMoments(t, outputs, Moments(outputs, 2), 0.6, 1e-9)
		} else {
			compareMoments(t, outputs, Moments(outputs, 2), 0.01, 1e-7)
		}
	})
}

func TestLiftMatchesQuadrature(t *testing.T) {
	features := newKernel(kernels()["periodic-se"], []float64{0.1, 0.2, 0.3}).features
	mean, root := []float64{0.4, -1, 2}, []float64{1.2, 0.5, -0.9} // x = mean + root ε
	sigma := vec.New(3, 3)
	vec.MulTN(sigma, 1, vec.View(1, 3, root), vec.View(1, 3, root), 0)
	l := newLifted(features, 3)
	l.set(mean, sigma)
	got := vec.New(len(features), len(features))
	covariance(got, &l, &l, sigma)
	z := func(i int, e float64) float64 {
		return features[i].at(mean[features[i].input] + root[features[i].input]*e)
	}
	expect := func(f func(float64) float64) float64 {
		return quad.Fixed(func(u float64) float64 { return f(math.Sqrt2 * u) }, math.Inf(-1), math.Inf(1), 60, quad.Hermite{}, 0) / math.SqrtPi
	}
	for i := range features {
		near(t, "the mean", l.mean[i], expect(func(e float64) float64 { return z(i, e) }), 1e-12)
		near(t, "the slope", l.slope[i]*root[features[i].input], expect(func(e float64) float64 { return e * z(i, e) }), 1e-12)
		for j := range features {
			near(t, "the covariance", got.At(i, j), expect(func(e float64) float64 { return z(i, e) * z(j, e) })-l.mean[i]*l.mean[j], 1e-12)
		}
	}
}

func TestTaylorIsRightToFirstOrder(t *testing.T) {
	x, y := problem(30, 1)
	eachModel(t, x, y, func(t *testing.T, _ string, p *Parameters, _ evaluator, post *Posterior) {
		if p.Frequencies != nil {
			return
		}
		outputs, mean, sigma := []*Posterior{post, second(p, x)}, []float64{0.3, -0.2, 0.8}, []float64{1e-4, -5e-5, -5e-5, 2e-4}
		got, want := narx.NewMoments(2, 2), narx.NewMoments(2, 2)
		Taylor(outputs, 2)(got, mean, sigma)
		Moments(outputs, 2)(want, mean, sigma)
		for i := range want.Cov {
			near(t, "the covariance", got.Cov[i], want.Cov[i], 2e-7)
			near(t, "the gain", got.Gain[i], want.Gain[i], 1e-3)
		}
		Moments(outputs, 2)(want, mean, make([]float64, 4))
		near(t, "the mean", got.Mean[0], want.Mean[0], 1e-12)
	})
}

func TestMomentsFarFromTheDataAreThePrior(t *testing.T) {
	x, y := problem(30, 1)
	p := kernels()["se"]
	step, got := Moments([]*Posterior{ExactPosterior(p, x, y), second(p, x)}, 2), narx.NewMoments(2, 2)
	for _, variance := range []float64{0, 1, 100} {
		step(got, []float64{300, -200, 0}, []float64{variance, 0, 0, variance})
		near(t, "the mean", got.Mean[0], 0, 1e-12)
		near(t, "the variance", got.Cov[0], p.Signal, 1e-12)
		near(t, "the covariance", got.Cov[1], 0, 1e-12)
	}
}

// The length scale of a two-valued input may shrink without end.
func TestWhateverTrainsHasAPosteriorAtTinyLengthScales(t *testing.T) {
	const n, m = 60, 12
	rescued := 0
	for seed := range uint64(200) {
		x, y := problem(n, seed+1)
		for i, v := range x.Row(0) {
			x.Row(0)[i] = math.Copysign(1, v)
		}
		z := vec.New(3, m)
		vec.Copy(z, x.Slice(0, 3, 0, m))
		p := &Parameters{Signal: 1.3, Noise: 0.05, Lengthscales: []float64{5e-5, 30, 50}, Inducing: z.Data}
		summary := NewSparse(x, y, m, false).Summarise(p)
		if summary == nil {
			continue
		}
		post := SparsePosterior(p, summary)
		if post == nil {
			t.Fatalf("seed %d trains, and has no posterior", seed)
		}
		if !post.factorInducing(vec.New(m, m), vec.New(m, m), post.centres) {
			rescued++
		}
		prior := plainPrior(t, p, x, x)
		c := mat.DenseCopyOf(prior)
		for i := range n {
			c.Set(i, i, c.At(i, i)+p.Noise)
		}
		var weights, want mat.VecDense
		if err := weights.SolveVec(c, mat.NewVecDense(n, y)); err != nil {
			t.Fatal(err)
		}
		want.MulVec(prior, &weights)
		var at points
		post.place(&at, x)
		mean, _ := new(workspace).predict(post, at)
		for i := range n {
			// K_MN still errs by ε|z|² ≈ 1e-7, and the least pivot is √jitter = 1e-4.
			near(t, "the mean", mean[i], want.AtVec(i), 5e-3)
		}
	}
	if rescued == 0 {
		t.Error("no seed needed factorByDifferences")
	}
}

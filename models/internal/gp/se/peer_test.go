package se_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"runexp/models/internal/gp/se"
	"runexp/models/internal/testutil/peer"
	"runexp/models/internal/vec"
	"runexp/models/narx"
)

// These are our side of tools/benchmarks/peers/exact_gp.py and gpytorch_gp.py.

func peerProblem(b *testing.B, n, dims int) (*se.Parameters, vec.Matrix, []float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	p, x, y := &se.Parameters{Signal: 1.3, Noise: 0.01}, vec.New(dims, n), make([]float64, n)
	for d := range dims {
		p.Lengthscales = append(p.Lengthscales, math.Sqrt(float64(dims))*(0.5+rng.Float64()))
		for j := range n {
			x.Set(d, j, rng.NormFloat64())
			y[j] += math.Sin(x.At(d, j)) / float64(d+1)
		}
	}
	peer.Save(b, "parameters", slices.Concat([]float64{p.Signal}, p.Lengthscales, []float64{p.Noise})...)
	peer.Save(b, "x", x.Data...)
	peer.Save(b, "y", y...)
	return p, x, y
}

// peerStep returns one step of moment matching, at an input whose covariance is full.
func peerStep(b *testing.B, posterior *se.Posterior, dims int, variance float64) (func(), *narx.Moments) {
	rng := rand.New(rand.NewPCG(3, 4))
	mean, root, cov := make([]float64, dims), vec.New(dims, dims), vec.New(dims, dims)
	for d := range dims {
		mean[d] = rng.NormFloat64() / 2
		for j := range dims {
			root.Set(d, j, rng.NormFloat64())
		}
	}
	vec.MulNT(cov, variance/float64(dims), root, root, 0)
	peer.Save(b, "input mean", mean...)
	peer.Save(b, "input covariance", cov.Data...)
	step := se.Moments([]*se.Posterior{posterior}, dims)
	out := &narx.Moments{Mean: make([]float64, 1), Cov: make([]float64, 1), Gain: make([]float64, dims)}
	return func() { step(out, mean, cov.Data) }, out
}

func BenchmarkPeerLikelihood(b *testing.B) {
	p, x, y := peerProblem(b, 1000, 16)
	likelihood, grad := se.NewExact(x, y), p.Clone()
	value := likelihood.Evaluate(grad, p)
	peer.Time(b, func() { likelihood.Evaluate(grad, p) })
	peer.Save(b, "value", value)
	peer.Save(b, "gradient", slices.Concat([]float64{grad.Signal}, grad.Lengthscales, []float64{grad.Noise})...)
}

func BenchmarkPeerSparse(b *testing.B) {
	const dims, m = 16, 100
	p, x, y := peerProblem(b, 10000, dims)
	for d := range dims {
		p.Inducing = append(p.Inducing, x.Row(d)[:m]...)
	}
	bound, grad := se.NewSparse(x, y, m, false), p.Clone()
	bound.Penalised = true
	value := bound.Evaluate(grad, p)
	peer.Time(b, func() { bound.Evaluate(grad, p) })
	peer.Save(b, "inducing", p.Inducing...)
	peer.Save(b, "value", value)
	peer.Save(b, "gradient", slices.Concat([]float64{grad.Signal}, grad.Lengthscales, []float64{grad.Noise}, grad.Inducing)...)
}

// The pair loop is quicker where its exponents are small, so both cases are timed.
func BenchmarkPeerMoments(b *testing.B)     { benchmarkMoments(b, 0.1) }
func BenchmarkPeerWideMoments(b *testing.B) { benchmarkMoments(b, 10) }

func benchmarkMoments(b *testing.B, variance float64) {
	step, out := peerStep(b, se.ExactPosterior(peerProblem(b, 100, 16)), 16, variance)
	step()
	peer.Time(b, step)
	peer.Save(b, "moments", slices.Concat(out.Mean, out.Cov, out.Gain)...)
}

// BenchmarkPeerLargeFit does each thing that takes memory once: the gradient, conditioning and exact moments.
func BenchmarkPeerLargeFit(b *testing.B) {
	p, x, y := peerProblem(b, 10000, 70)
	peer.Time(b, func() {
		peer.Save(b, "value", se.NewExact(x, y).Evaluate(p.Clone(), p))
		step, out := peerStep(b, se.ExactPosterior(p, x, y), 70, 0)
		step()
		peer.Save(b, "moments", out.Mean[0], out.Cov[0])
	})
}

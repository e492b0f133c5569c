package gp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"runexp/models/internal/gp/se"
	"runexp/models/internal/vec"
	"runexp/models/narx"
)

// weights are the posterior N(ŵ, P) of f(x) = wᵀx, which is the GP with the kernel
//
//	k(x, x′) = Σ_d a_d x_d x′_d        a_d = s²/ℓ_d²
type weights struct {
	Mean       []float64 `json:"mean"`
	Covariance []float64 `json:"covariance"`
}

// linearEvidence is the linear kernel's marginal likelihood. It keeps the QR factor of
// [Xᵀ y], so an evaluation does not depend on the number of rows, and a residual near
// zero keeps its digits.
type linearEvidence struct {
	rows      int
	root      vec.Matrix // R, with RᵀR = XXᵀ
	target    []float64  // Qᵀy
	gram      vec.Matrix
	posterior weights
}

func newLinearEvidence(x vec.Matrix, y []float64) *linearEvidence {
	width, n := x.Rows, x.Cols
	joined := vec.New(max(n, width+1), width+1)
	vec.Transpose(joined.Slice(0, n, 0, width), x)
	for i, v := range y {
		joined.Set(i, width, v)
	}
	r := upperFactor(joined)
	e := &linearEvidence{rows: n, root: r.Slice(0, width+1, 0, width), gram: vec.New(width, width)}
	for i := range r.Rows {
		e.target = append(e.target, r.At(i, width))
	}
	vec.GramTN(e.gram, 1, e.root, 0)
	e.posterior = weights{make([]float64, width), make([]float64, width*width)}
	return e
}

// Evaluate sets the posterior, and returns the negative log marginal likelihood. With
// P⁻¹ = A⁻¹ + XXᵀ/σ², ŵ = P X y/σ² and the residual r = y − Xᵀŵ,
//
//	F = ½ (rᵀr/σ² + ŵᵀA⁻¹ŵ + log|A P⁻¹| + N log 2πσ²)        ∂F/∂log a_d = ½ (1 − (ŵ_d² + P_dd)/a_d)
func (e *linearEvidence) Evaluate(grad, p *se.Parameters) float64 {
	width, w := e.gram.Rows, e.posterior.Mean
	cov := vec.View(width, width, e.posterior.Covariance)
	prior := func(d int) float64 { return p.Signal / (p.Lengthscales[d] * p.Lengthscales[d]) }
	for i, v := range e.gram.Data {
		cov.Data[i] = v / p.Noise
	}
	for d := range width {
		cov.Row(d)[d] += 1 / prior(d)
	}
	if !vec.Cholesky(cov) {
		return math.Inf(1)
	}
	vec.MulVecT(w, 1/p.Noise, e.root, e.target, 0)
	vec.SolveVecT(w, cov)
	vec.SolveVec(w, cov)
	residual := append([]float64{}, e.target...)
	vec.MulVec(residual, -1, e.root, w, 1)
	misfit, n := vec.Dot(residual, residual)/p.Noise, float64(e.rows)
	value := misfit + vec.LogDet(cov) + n*math.Log(2*math.Pi*p.Noise)
	if !vec.Invert(cov) {
		return math.Inf(1)
	}
	vec.Mirror(cov)
	if grad == nil {
		grad = p.Clone()
	}
	grad.Signal, grad.Noise = 0, (n-misfit)/2
	for d := range width {
		value += w[d]*w[d]/prior(d) + math.Log(prior(d))
		slope := (1 - (w[d]*w[d]+cov.At(d, d))/prior(d)) / 2
		grad.Signal += slope
		grad.Lengthscales[d] = -2 * slope
		grad.Noise -= (1 - cov.At(d, d)/prior(d)) / 2
	}
	return value / 2
}

func linearJob(_ context.Context, all data) job {
	return job{
		data:       all,
		likelihood: func(x vec.Matrix, y []float64) likelihood { return seLikelihood{newLinearEvidence(x, y)} },
		condition: func(output int, p *hyperparameters) storedOutput {
			e := newLinearEvidence(all.x, all.y.Row(output))
			e.Evaluate(nil, &p.Parameters)
			return storedOutput{Parameters: p, Weights: &e.posterior}
		},
	}
}

// at returns ŵᵀx and xᵀPx.
func (w *weights) at(x []float64) (mean, variance float64) {
	for d, v := range x {
		variance += v * vec.Dot(w.Covariance[d*len(x):][:len(x)], x)
	}
	return vec.Dot(w.Mean, x), max(variance, 0)
}

func linearPredictor(outputs []storedOutput) narx.Predictor {
	return func(mean, variance, x *mat.Dense) {
		for i := range x.RawMatrix().Rows {
			for a, o := range outputs {
				mean.RawRowView(i)[a], variance.RawRowView(i)[a] = o.Weights.at(x.RawRowView(i))
			}
		}
	}
}

// linearMoments gives the exact moments, with which the Taylor expansion agrees:
//
//	E[f] = ŵᵀμ        var f = μᵀPμ + tr(PΣ) + ŵᵀΣŵ        cov(x, f) = Σŵ
func linearMoments(outputs []storedOutput, uncertain int) narx.Step {
	e, spread := len(outputs), make([]float64, uncertain)
	return func(dst *narx.Moments, mean, cov []float64) {
		sigma, gains := vec.View(uncertain, uncertain, cov), vec.View(e, uncertain, dst.Gain)
		for a, o := range outputs {
			copy(gains.Row(a), o.Weights.Mean)
			vec.MulVec(spread, 1, sigma, gains.Row(a), 0)
			for b := range a + 1 {
				c := vec.Dot(spread, gains.Row(b))
				dst.Cov[a*e+b], dst.Cov[b*e+a] = c, c
			}
			var v float64
			dst.Mean[a], v = o.Weights.at(mean)
			for d := range uncertain {
				v += vec.Dot(o.Weights.Covariance[d*len(mean):][:uncertain], sigma.Row(d))
			}
			dst.Cov[a*e+a] += v
		}
	}
}

// upperFactor returns R of the factorisation A = QR, and overwrites A.
func upperFactor(a vec.Matrix) vec.Matrix {
	tau, size := make([]float64, a.Cols), []float64{0}
	lapack64.Geqrf(blas64.General(a), tau, size, -1)
	lapack64.Geqrf(blas64.General(a), tau, make([]float64, int(size[0])), int(size[0]))
	r := vec.New(a.Cols, a.Cols)
	for i := range r.Rows {
		copy(r.Row(i)[i:], a.Row(i)[i:])
	}
	return r
}

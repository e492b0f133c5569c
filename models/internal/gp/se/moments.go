package se

import (
	"runexp/models/internal/vec"
	"runexp/models/narx"
)

// Moments returns the step of exact moment matching, for one goroutine. Only the first
// uncertain inputs have any variance, and all outputs have as many centres. After its
// first call the step allocates nothing.
func Moments(outputs []*Posterior, uncertain int) narx.Step {
	e := len(outputs)
	each := make([]*expectation, e)
	for a, p := range outputs {
		each[a] = newExpectation(p, uncertain)
	}
	var pair coupling
	return func(dst *narx.Moments, mean, cov []float64) {
		sigma := vec.View(uncertain, uncertain, cov)
		for a, x := range each {
			dst.Mean[a] = x.mean(dst.Gain[a*uncertain:][:uncertain], mean, sigma)
			dst.Cov[a*e+a] = x.variance()
			for b, other := range each[:a] {
				c := pair.covariance(x, other, sigma)
				dst.Cov[a*e+b], dst.Cov[b*e+a] = c, c
			}
		}
	}
}

// expectation works out the moments of one output. S is the covariance of the uncertain
// features, and ν_i the offset of centre i from their mean.
type expectation struct {
	*Posterior
	lifted     lifted
	pairs      vec.Matrix
	s          vec.Matrix
	inverse, t vec.Matrix // (I + S)⁻¹ and −2T, where T = (I + 2S)⁻¹ S
	logDet     float64    // log|I + S|
	nu         vec.Matrix
	shrunk     vec.Matrix // (I + S)⁻¹ ν
	turned     vec.Matrix // T ν

	q, logQ, r, scratch, gain []float64
}

func newExpectation(p *Posterior, uncertain int) *expectation {
	l := newLifted(p.features, uncertain)
	d, m := l.uncertain, len(p.Weights)
	return &expectation{
		Posterior: p, lifted: l, pairs: p.pairWeights(),
		s: vec.New(d, d), inverse: vec.New(d, d), t: vec.New(d, d),
		nu: vec.New(d, m), shrunk: vec.New(d, m), turned: vec.New(d, m),
		q: make([]float64, m), logQ: make([]float64, m), r: make([]float64, m), scratch: make([]float64, m),
		gain: make([]float64, d),
	}
}

// mean returns E[f] = qᵀβ, and writes the gain, from
//
//	q_i = s² |I + S|^−½ exp(−½ ν_iᵀ (I + S)⁻¹ ν_i)        E[∂f/∂z] = Σ_i β_i q_i (I + S)⁻¹ ν_i
func (x *expectation) mean(gain, mean []float64, cov vec.Matrix) float64 {
	x.lifted.set(mean, cov)
	covariance(x.s, &x.lifted, &x.lifted, cov)
	x.logDet = vec.InvertShifted(x.inverse, 1, x.s)
	x.lifted.offsets(x.nu, x.logQ, x.Posterior)
	vec.Mul(x.shrunk, 1, x.inverse, x.nu, 0)
	vec.ColumnDots(x.logQ, -0.5, x.shrunk, x.nu, 1)
	for i := range x.logQ {
		x.logQ[i] -= x.logDet / 2
	}
	vec.Exp(x.q, x.logQ)
	vec.Times(x.scratch, x.q, x.Weights)
	vec.MulVec(x.gain, 1, x.shrunk, x.scratch, 0)
	x.lifted.gain(gain, x.gain)
	return vec.Dot(x.q, x.Weights)
}

// variance follows mean. It never forms E[kkᵀ], whose difference from qqᵀ would cancel:
//
//	var f = s² − qᵀBq + Σ_ij (β_i β_j − B_ij) q_i q_j expm1(c + r_i + r_j + ν_iᵀ T ν_j)
//	c = log|I + S| − ½ log|I + 2S|        r_i = −½ (T ν_i)ᵀ (ν_i − (I + S)⁻¹ ν_i)
func (x *expectation) variance() float64 {
	c := x.logDet - vec.InvertShifted(x.t, 2, x.s)/2
	for i := range x.t.Rows {
		x.t.Row(i)[i]--
	}
	vec.Mul(x.turned, -0.5, x.t, x.nu, 0)
	vec.AddScaled(x.shrunk.Data, -1, x.nu.Data)
	vec.ColumnDots(x.r, 0.5, x.shrunk, x.turned, 0)
	spread := vec.PairSum(x.pairs, c, x.side(x.turned), x.side(x.nu))
	copy(x.scratch, x.q)
	return max(x.Posterior.variance(x.scratch)+spread, 0)
}

func (x *expectation) side(a vec.Matrix) vec.Side {
	return vec.Side{Q: x.q, LogQ: x.logQ, R: x.r, A: a}
}

// coupling is the work space for the covariance of two outputs.
type coupling struct {
	joint, inverse vec.Matrix
}

// covariance follows the variances of a and b. The product of their kernels is one
// squared exponential of both sets of features. With S the covariance of them all, and
// H = (I + S)⁻¹ in blocks,
//
//	cov(f_a, f_b) = Σ_ij β_i β′_j q_i q′_j expm1(c + r_i + r′_j − ν_iᵀ H_ab ν′_j)
//	c = ½ (log|I + S_a| + log|I + S_b| − log|I + S|)        r_i = −½ ν_iᵀ (H_aa − (I + S_a)⁻¹) ν_i
func (w *coupling) covariance(a, b *expectation, cov vec.Matrix) float64 {
	split, n := a.s.Rows, a.s.Rows+b.s.Rows
	w.joint, w.inverse = resize(w.joint, n, n), resize(w.inverse, n, n)
	vec.Copy(w.joint.Slice(0, split, 0, split), a.s)
	vec.Copy(w.joint.Slice(split, n, split, n), b.s)
	covariance(w.joint.Slice(0, split, split, n), &a.lifted, &b.lifted, cov)
	vec.Mirror(w.joint)
	c := (a.logDet + b.logDet - vec.InvertShifted(w.inverse, 1, w.joint)) / 2
	a.couple(w.inverse.Slice(0, split, 0, split))
	b.couple(w.inverse.Slice(split, n, split, n))
	vec.MulTN(b.turned, -1, w.inverse.Slice(0, split, split, n), a.nu, 0)
	return vec.CrossSum(a.Weights, b.Weights, c, a.side(b.turned), b.side(b.nu))
}

// couple sets r from this output's block of H, which it overwrites.
func (x *expectation) couple(h vec.Matrix) {
	for i := range h.Rows {
		vec.AddScaled(h.Row(i), -1, x.inverse.Row(i))
	}
	vec.Mul(x.turned, 1, h, x.nu, 0)
	vec.ColumnDots(x.r, -0.5, x.turned, x.nu, 0)
}

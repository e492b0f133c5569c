package se

import (
	"runexp/models/internal/vec"
	"runexp/models/narx"
)

// Taylor returns the step of the Taylor approximation, for one goroutine. Only the first
// uncertain inputs have any variance, and no feature may be a wave. With m and v the
// posterior's mean and variance at the input's mean,
//
//	E[f] = m        var f = max(v + ½ tr(∇²v Σ), 0) + ∇mᵀ Σ ∇m
func Taylor(outputs []*Posterior, uncertain int) narx.Step {
	e := len(outputs)
	each := make([]*expansion, e)
	for a, p := range outputs {
		each[a] = newExpansion(p, uncertain)
	}
	spread := make([]float64, uncertain)
	return func(dst *narx.Moments, mean, cov []float64) {
		sigma, gains := vec.View(uncertain, uncertain, cov), vec.View(e, uncertain, dst.Gain)
		dst.Floored = false
		for a, x := range each {
			dst.Mean[a] = x.mean(gains.Row(a), mean, sigma)
			vec.MulVec(spread, 1, sigma, gains.Row(a), 0)
			for b := range a + 1 {
				c := vec.Dot(spread, gains.Row(b))
				dst.Cov[a*e+b], dst.Cov[b*e+a] = c, c
			}
			v := x.expectedVariance()
			dst.Floored = dst.Floored || v < 0
			dst.Cov[a*e+a] += max(v, 0)
		}
	}
}

// expansion expands one output. S is the covariance of the uncertain features, ν_i the
// offset of centre i from their mean, and J the Jacobian of k, with rows k_i ν_iᵀ.
type expansion struct {
	*Posterior
	lifted        lifted
	s, gram       vec.Matrix
	nu, work      vec.Matrix
	columns       vec.Matrix // [J, k, h], with h_i = tr(∇²k_i S)
	k, h, scratch []float64
	gain          []float64
}

func newExpansion(p *Posterior, uncertain int) *expansion {
	d, m := uncertain, len(p.Weights)
	return &expansion{
		Posterior: p, lifted: newLifted(p.features, uncertain),
		s: vec.New(d, d), gram: vec.New(d+2, d+2), nu: vec.New(d, m), work: vec.New(d, m), columns: vec.New(m, d+2),
		k: make([]float64, m), h: make([]float64, m), scratch: make([]float64, m), gain: make([]float64, d),
	}
}

// mean returns m = kᵀβ, and writes ∇m.
func (x *expansion) mean(gain, mean []float64, cov vec.Matrix) float64 {
	x.lifted.set(mean, cov)
	covariance(x.s, &x.lifted, &x.lifted, cov)
	x.lifted.offsets(x.nu, x.k, x.Posterior)
	vec.ColumnDots(x.h, 1, x.nu, x.nu, 0)
	vec.AddScaled(x.k, -0.5, x.h)
	vec.Exp(x.k, x.k)
	vec.Times(x.scratch, x.k, x.Weights)
	vec.MulVec(x.gain, 1, x.nu, x.scratch, 0)
	x.lifted.gain(gain, x.gain)
	return vec.Dot(x.k, x.Weights)
}

// expectedVariance follows mean. With h_i = k_i (ν_iᵀ S ν_i − tr S), it returns
//
//	v + ½ tr(∇²v Σ) = s² − kᵀBk − kᵀBh − tr(JᵀBJ S)
func (x *expansion) expectedVariance() float64 {
	d, trace := x.s.Rows, 0.0
	for i := range d {
		trace += x.s.At(i, i)
	}
	vec.Mul(x.work, 1, x.s, x.nu, 0)
	vec.ColumnDots(x.h, 1, x.work, x.nu, 0)
	for i := range d {
		vec.Times(x.work.Row(i), x.nu.Row(i), x.k)
	}
	vec.Transpose(x.columns.Slice(0, len(x.k), 0, d), x.work)
	for i, k := range x.k {
		x.columns.Set(i, d, k)
		x.columns.Set(i, d+1, k*(x.h[i]-trace))
	}
	clear(x.gram.Data)
	x.Explain(x.columns, func(sign float64, root vec.Matrix) { vec.MulTN(x.gram, sign, root, root, 1) })
	v := x.signal - x.gram.At(d, d) - x.gram.At(d, d+1)
	for i := range d {
		v -= vec.Dot(x.gram.Row(i)[:d], x.s.Row(i))
	}
	return v
}

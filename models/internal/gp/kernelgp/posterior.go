package kernelgp

import (
	"gonum.org/v1/gonum/mat"

	"runexp/models/internal/gp/kernel"
	"runexp/models/internal/gp/posterior"
	"runexp/models/internal/vec"
	"runexp/models/narx"
)

// A Posterior is one output of an exact or a sparse GP. It is safe for concurrent use.
type Posterior struct {
	posterior.Factors
	kernel  kernel.Kernel
	centres vec.Matrix
}

// predict returns the mean and the latent variance at the points x.
func (p *Posterior) predict(block *kernel.Block, x vec.Matrix) (mean, variance []float64) {
	cross := vec.New(len(p.Weights), x.Cols)
	Between(cross, block, p.kernel, p.centres, x, false)
	mean, variance = make([]float64, x.Cols), p.kernel.Diagonal(x)
	vec.MulVecT(mean, 1, cross, p.Weights, 0)
	p.Explain(cross, func(sign float64, root vec.Matrix) { vec.ColumnDots(variance, -sign, root, root, 1) })
	return mean, variance
}

// Predictor returns a function, for one goroutine, that predicts every output.
func Predictor(outputs []*Posterior) narx.Predictor {
	var block kernel.Block
	return func(mean, variance, x *mat.Dense) {
		rows, width := x.Dims()
		points := vec.New(width, rows)
		vec.Transpose(points, vec.Of(x))
		for first := 0; first < rows; first += tile {
			for a, p := range outputs {
				means, variances := p.predict(&block, columns(points, first, min(first+tile, rows)))
				for i, m := range means {
					mean.Set(first+i, a, m)
					variance.Set(first+i, a, max(variances[i], 0))
				}
			}
		}
	}
}

// expand returns the mean m and its gradient, and the variance v to second order. With J the
// Jacobian of k, and h_i = tr(∇²k_i Σ),
//
//	v + ½ tr(∇²v Σ) = k(x, x) + ½ tr(∇²k(x, x) Σ) − kᵀB (k + h) − tr(JᵀBJ Σ)
func (p *Posterior) expand(gradient, mean []float64, cov vec.Matrix) (m, v float64) {
	if !p.kernel.Expands() {
		clear(gradient)
		means, variances := p.predict(new(kernel.Block), vec.View(len(mean), 1, mean))
		return means[0], variances[0]
	}
	cross, own := p.kernel.Expand(mean, cov, p.centres)
	vec.MulVec(gradient, 1, cross.Gradient, p.Weights, 0)

	d, n := cov.Rows, len(p.Weights)
	joined, gram := vec.New(n, d+2), vec.New(d+2, d+2)
	vec.Transpose(columns(joined, 0, d), cross.Gradient)
	for i, k := range cross.Value {
		joined.Set(i, d, k)
		joined.Set(i, d+1, k+cross.Trace[i])
	}
	p.Explain(joined, func(sign float64, root vec.Matrix) { vec.MulTN(gram, sign, root, root, 1) })
	v = own.Value[0] + own.Trace[0]/2 - gram.At(d, d+1)
	for i := range d {
		v -= vec.Dot(gram.Row(i)[:d], cov.Row(i))
	}
	return vec.Dot(cross.Value, p.Weights), v
}

// Taylor returns the step of the Taylor approximation. Only the first uncertain inputs have any
// variance, and for a kernel that does not expand, none may.
//
//	E[f] = m        var f = max(v + ½ tr(∇²v Σ), 0) + ∇mᵀ Σ ∇m
func Taylor(outputs []*Posterior, uncertain int) narx.Step {
	e := len(outputs)
	spread, variances := vec.New(e, uncertain), make([]float64, e)
	return func(dst *narx.Moments, mean, cov []float64) {
		sigma, gains, total := vec.View(uncertain, uncertain, cov), vec.View(e, uncertain, dst.Gain), vec.View(e, e, dst.Cov)
		for a, p := range outputs {
			dst.Mean[a], variances[a] = p.expand(gains.Row(a), mean, sigma)
		}
		vec.Mul(spread, 1, gains, sigma, 0)
		vec.MulNT(total, 1, spread, gains, 0)
		vec.Mirror(total)
		dst.Floored = false
		for a, v := range variances {
			dst.Floored = dst.Floored || v < 0
			total.Row(a)[a] += max(v, 0)
		}
	}
}

package kernel

import (
	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/vec"
)

// An Expansion holds functions k_i of a Gaussian x to second order about its mean. Only the
// first coordinates of x are uncertain, with the covariance Σ.
type Expansion struct {
	Value    []float64
	Gradient vec.Matrix // uncertain coordinates × functions
	Trace    []float64  // tr(∇²k_i Σ)
}

func newExpansion(uncertain, n int) Expansion {
	return Expansion{make([]float64, n), vec.New(uncertain, n), make([]float64, n)}
}

// Expand returns the expansions of k(x, c_i) for the centres c, and of k(x, x), for x ~ N(mean, cov).
func (k Kernel) Expand(mean []float64, cov, centres vec.Matrix) (cross, own Expansion) {
	cross = k.expand(cov, centres.Cols, func(f Factor) Expansion { return f.expand(mean, cov, centres) })
	own = k.expand(cov, 1, func(f Factor) Expansion { return f.expandOwn(mean, cov) })
	return cross, own
}

func (k Kernel) expand(cov vec.Matrix, n int, of func(Factor) Expansion) Expansion {
	sum := newExpansion(cov.Rows, n)
	for _, t := range k.Terms {
		product := of(t.Factors[0])
		for _, f := range t.Factors[1:] {
			product.times(of(f), cov)
		}
		vec.AddScaled(sum.Value, t.Variance, product.Value)
		vec.AddScaled(sum.Gradient.Data, t.Variance, product.Gradient.Data)
		vec.AddScaled(sum.Trace, t.Variance, product.Trace)
	}
	return sum
}

// forms returns a_iᵀ Σ b_i for each pair of columns.
func forms(a, cov, b vec.Matrix) []float64 {
	spread, dots := vec.New(b.Rows, b.Cols), make([]float64, b.Cols)
	vec.Mul(spread, 1, cov, b, 0)
	vec.ColumnDots(dots, 1, a, spread, 0)
	return dots
}

// times applies the product rule: tr(∇²(ef) Σ) = f tr(∇²e Σ) + e tr(∇²f Σ) + 2 ∇eᵀ Σ ∇f.
func (e Expansion) times(f Expansion, cov vec.Matrix) {
	for i, mixed := range forms(e.Gradient, cov, f.Gradient) {
		e.Trace[i] = e.Trace[i]*f.Value[i] + f.Trace[i]*e.Value[i] + 2*mixed
		for d := range cov.Rows {
			e.Gradient.Set(d, i, e.Gradient.At(d, i)*f.Value[i]+f.Gradient.At(d, i)*e.Value[i])
		}
		e.Value[i] *= f.Value[i]
	}
}

// scaledTrace returns tr(∇²q Σ) = 2 Σ_d Σ_dd/ℓ_d².
func (f Factor) scaledTrace(cov vec.Matrix) (trace float64) {
	for d, length := range f.Lengthscales[:cov.Rows] {
		trace += 2 * cov.At(d, d) / (length * length)
	}
	return trace
}

// expand has, for a stationary factor, ∇k = k′ ∇q and ∇²k = k′ ∇²q + k″ ∇q ∇qᵀ.
func (f Factor) expand(mean []float64, cov, centres vec.Matrix) Expansion {
	e, linear := newExpansion(cov.Rows, centres.Cols), f.Name == Linear
	for d, length := range f.Lengthscales {
		weight := 1 / (length * length)
		for i, c := range centres.Row(d) {
			delta := mean[d] - c
			value, slope := weight*delta*delta, 2*weight*delta
			if linear {
				value, slope = weight*mean[d]*c, weight*c
			}
			e.Value[i] += value
			if d < cov.Rows {
				e.Gradient.Set(d, i, slope)
			}
		}
	}
	if linear {
		return e
	}
	at, trace, slopes := f.profile().at, f.scaledTrace(cov), make([]float64, centres.Cols)
	for i, form := range forms(e.Gradient, cov, e.Gradient) {
		p := at(e.Value[i], f.Shape)
		e.Value[i], slopes[i], e.Trace[i] = p.value, p.slope, p.slope*trace+p.curvature*form
	}
	for d := range cov.Rows {
		floats.Mul(e.Gradient.Row(d), slopes)
	}
	return e
}

// expandOwn expands the factor between x and itself.
func (f Factor) expandOwn(mean []float64, cov vec.Matrix) Expansion {
	if f.Name != Linear {
		e := newExpansion(cov.Rows, 1)
		e.Value[0] = 1
		return e
	}
	e := f.expand(mean, cov, vec.View(len(mean), 1, mean))
	floats.Scale(2, e.Gradient.Data)
	e.Trace[0] = f.scaledTrace(cov)
	return e
}

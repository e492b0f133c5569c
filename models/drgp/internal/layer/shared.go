package layer

import (
	"math"

	"runexp/models/internal/vec"
	"runexp/models/internal/vec/spectral"
)

// factors holds, for a basis with one width v and a block of rows N(μ, diag λ),
//
//	log F_nm = c_m + Σ_q (−½ v μ² + B_m μ + ½ λ B_m²) / r − (log r) / 2κ,    r = 1 + κvλ
//
// With κ = 1, Re F is E[φ]. With κ = 2, F is what one function brings to E[φφ′]. In
// either case log F is the product of a row's terms and the basis's coefficients.
type factors struct {
	basis *basis
	rows  Rows
	kappa float64
	// terms is [μ/r, λ/r, 1, the rest], to match the columns of the basis.
	terms, logScale, angle vec.Matrix
	re, im                 vec.Matrix // F, once expand has run
}

func (b *basis) factors(s *scratch, rows Rows, kappa float64) *factors {
	n, inputs, constant := rows.Mean.Rows, rows.Mean.Cols, b.constant()
	f := &factors{basis: b, rows: rows, kappa: kappa, terms: s.matrix(n, b.re.Cols), logScale: s.matrix(n, b.count())}
	v := b.widthOf(0)
	for i := range n {
		mean, variance, terms := rows.Mean.Row(i), rows.Variance.Row(i), f.terms.Row(i)
		copy(terms, mean)
		copy(terms[inputs:], variance)
		terms[constant] = 1
		if v == nil {
			continue
		}
		var scaling logProduct
		for q, lambda := range variance {
			r := 1 + kappa*v[q]*lambda
			terms[q] /= r
			terms[inputs+q] /= r
			scaling.times(r)
		}
		rest := scaling.log() / kappa
		for q, mu := range mean {
			rest += v[q] * mu * terms[q]
		}
		terms[constant+1] = -rest / 2
	}
	vec.MulNT(f.logScale, 1, f.terms, b.re, 0)
	if b.im.Rows > 0 {
		f.angle = s.like(f.logScale)
		vec.MulNT(f.angle, 1, f.terms, b.im, 0)
	}
	return f
}

// A logProduct sums logarithms of factors of 1 or more, and seldom takes one.
type logProduct struct{ sum, excess float64 }

func (p *logProduct) times(factor float64) {
	p.excess = p.excess*factor + (factor - 1)
	if p.excess > 1e100 {
		*p = logProduct{sum: p.log()}
	}
}

func (p logProduct) log() float64 { return p.sum + math.Log1p(p.excess) }

// expand computes F, and returns its real part.
func (f *factors) expand(s *scratch) vec.Matrix {
	f.re = s.like(f.logScale)
	vec.Exp(f.re.Data, f.logScale.Data)
	if f.angle.Rows > 0 {
		cos := s.like(f.angle)
		f.im = s.like(f.angle)
		vec.SinCos(f.im.Data, cos.Data, f.angle.Data)
		vec.Times(f.im.Data, f.im.Data, f.re.Data)
		vec.Times(f.re.Data, f.re.Data, cos.Data)
	}
	return f.re
}

// features lays out the pair loop's view of f, given the basis's coefficients. With zeros
// and a basisGradient, it lays out the gradient by the same.
func (f *factors) features(re, im vec.Matrix) spectral.Features {
	b := f.basis
	w := spectral.Features{
		Weight:   columns(f.terms, b.centre.Cols, b.constant()),
		LogScale: f.logScale, Angle: f.angle, Imag: columns(im, 0, b.latent),
	}
	if b.width.Rows > 0 {
		w.Real = columns(re, 0, b.latent)
	}
	return w
}

// zeros returns room for a gradient by f.
func (f *factors) zeros(s *scratch) *factors {
	return &factors{basis: f.basis, terms: s.like(f.terms), logScale: s.like(f.logScale), angle: s.like(f.angle)}
}

// addMeanSlope adds to d the gradient of Σ weights∘Re F.
func (f *factors) addMeanSlope(d *factors, weights vec.Matrix) {
	for i, re := range f.re.Data {
		d.logScale.Data[i] += weights.Data[i] * re
	}
	for i, im := range f.im.Data {
		d.angle.Data[i] -= weights.Data[i] * im
	}
}

// back carries d, a gradient by f, on to the basis and the rows.
func (f *factors) back(byBasis *basisGradient, byRows Rows, d *factors) {
	b := f.basis
	vec.MulTN(byBasis.re, 1, d.logScale, f.terms, 1)
	vec.Mul(d.terms, 1, d.logScale, b.re, 1)
	if b.im.Rows > 0 {
		vec.MulTN(byBasis.im, 1, d.angle, f.terms, 1)
		vec.Mul(d.terms, 1, d.angle, b.im, 1)
	}
	inputs, v := b.centre.Cols, b.widthOf(0)
	for i := range f.terms.Rows {
		slope, byMean, byVariance := d.terms.Row(i), byRows.Mean.Row(i), byRows.Variance.Row(i)
		if v == nil {
			vec.AddScaled(byMean, 1, slope[:inputs])
			vec.AddScaled(byVariance, 1, slope[inputs:b.constant()])
			continue
		}
		variance, terms, byRest := f.rows.Variance.Row(i), f.terms.Row(i), slope[b.constant()+1]
		for q, mu := range f.rows.Mean.Row(i) {
			shrink := 1.0
			if q < b.latent {
				shrink = 1 / (1 + f.kappa*v[q]*variance[q])
				// The derivative by r, times κ.
				byScale := shrink * (byRest*(f.kappa*v[q]*mu*terms[q]-1)/2 - f.kappa*(slope[q]*terms[q]+slope[inputs+q]*terms[inputs+q]))
				byVariance[q] += slope[inputs+q]*shrink + byScale*v[q]
				byBasis.width.Data[q] += byScale * variance[q]
			}
			byMean[q] += slope[q]*shrink - byRest*v[q]*terms[q]
			byBasis.width.Data[q] -= byRest * mu * terms[q] / 2
		}
	}
}

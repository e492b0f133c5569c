package layer

import (
	"math"
	"math/cmplx"

	"runexp/models/internal/vec"
)

// An exponential is exp(−½ Σ A x² + Bᵀx + c), or the derivatives of Re(that) by A, B and c, where
// z stands for Re z by the real part and −Im z by the imaginary one. A basis whose widths
// differ does not factor, so each of its functions and each pair of them is one such.
type exponential struct {
	a []float64
	b []complex128
	c complex128
}

func newExponential(inputs int) *exponential {
	return &exponential{a: make([]float64, inputs), b: make([]complex128, inputs)}
}

func (w *exponential) clear() {
	clear(w.a)
	clear(w.b)
	w.c = 0
}

// times multiplies w by function m of b, or by its conjugate if sign is −1.
func (w *exponential) times(b *basis, m int, sign float64) {
	re, im := b.re.Row(m), b.im.Row(m)
	for q, v := range b.widthOf(m) {
		w.a[q] += v
		w.b[q] += complex(re[q], sign*im[q])
	}
	w.c += complex(re[b.constant()], sign*im[b.constant()])
}

// timesBack carries the derivatives in w back through times.
func (w *exponential) timesBack(g *basisGradient, b *basis, m int, sign float64) {
	re, im := g.re.Row(m), g.im.Row(m)
	vec.AddScaled(g.width.Row(m), 1, w.a)
	for q, z := range w.b {
		re[q] += real(z)
		im[q] -= sign * imag(z)
	}
	re[b.constant()] += real(w.c)
	im[b.constant()] -= sign * imag(w.c)
}

func scaled(z complex128, by float64) complex128 { return complex(real(z)*by, imag(z)*by) }

// expect returns the mean of w under N(μ, diag λ):
//
//	exp(c) Π_q r^−½ exp((−½Aμ² + Bμ + ½λB²) / r),    r = 1 + Aλ
func (w *exponential) expect(mean, variance []float64) complex128 {
	var scaling logProduct
	exponent := w.c
	for q, mu := range mean {
		a, b := w.a[q], w.b[q]
		term := scaled(b-complex(a*mu/2, 0), mu)
		if q < len(variance) {
			r := 1 + a*variance[q]
			scaling.times(r)
			term = scaled(term+scaled(b*b, variance[q]/2), 1/r)
		}
		exponent += term
	}
	return cmplx.Rect(math.Exp(real(exponent)-scaling.log()/2), imag(exponent))
}

// back adds the derivatives of weight·Re expect at row i to d and to byRows.
func (w *exponential) back(d *exponential, byRows, rows Rows, i int, weight float64) {
	mean, variance := rows.Mean.Row(i), rows.Variance.Row(i)
	byMean, byVariance := byRows.Mean.Row(i), byRows.Variance.Row(i)
	z := scaled(w.expect(mean, variance), weight)
	d.c += z
	for q, mu := range mean {
		a, b, lambda := w.a[q], w.b[q], 0.0
		if q < len(variance) {
			lambda = variance[q]
		}
		shrink := 1 / (1 + a*lambda)
		centre, slope := scaled(complex(mu, 0)+scaled(b, lambda), shrink), scaled(b-complex(a*mu, 0), shrink)
		byB, byMu := z*centre, z*slope
		d.b[q] += byB
		d.a[q] -= (real(byB*centre) + real(z)*lambda*shrink) / 2
		byMean[q] += real(byMu)
		if q < len(variance) {
			byVariance[q] += (real(byMu*slope) - real(z)*a*shrink) / 2
		}
	}
}

// eachSingle shows visit every function of b.
func (b *basis) eachSingle(visit func(w *exponential, m int)) {
	w := newExponential(b.centre.Cols)
	for m := range b.count() {
		w.clear()
		w.times(b, m, 1)
		visit(w, m)
	}
}

// eachPair shows visit the two exponentials whose mean is φ_i φ_j, for every i < j.
func (b *basis) eachPair(visit func(w *exponential, i, j int, sign float64)) {
	w := newExponential(b.centre.Cols)
	for i := range b.count() {
		for j := i + 1; j < b.count(); j++ {
			for _, sign := range [2]float64{1, -1} {
				w.clear()
				w.times(b, i, 1)
				w.times(b, j, sign)
				visit(w, i, j, sign)
			}
		}
	}
}

func (b *basis) separateMeans(s *scratch, rows Rows) vec.Matrix {
	means := s.matrix(rows.Mean.Rows, b.count())
	b.eachSingle(func(w *exponential, m int) {
		for n := range means.Rows {
			means.Set(n, m, real(w.expect(rows.Mean.Row(n), rows.Variance.Row(n))))
		}
	})
	return means
}

func (b *basis) separateMeansBack(g *basisGradient, byRows, rows Rows, weights vec.Matrix) {
	d := newExponential(b.centre.Cols)
	b.eachSingle(func(w *exponential, m int) {
		d.clear()
		for n := range weights.Rows {
			w.back(d, byRows, rows, n, weights.At(n, m))
		}
		d.timesBack(g, b, m, 1)
	})
}

// separatePairs adds Σ_n E[φφᵀ] to the entries of sum above the diagonal.
func (b *basis) separatePairs(sum vec.Matrix, rows Rows) {
	b.eachPair(func(w *exponential, i, j int, _ float64) {
		for n := range rows.Mean.Rows {
			sum.Row(i)[j] += real(w.expect(rows.Mean.Row(n), rows.Variance.Row(n))) / 2
		}
	})
}

func (b *basis) separatePairsBack(g *basisGradient, byRows, rows Rows, weights vec.Matrix) {
	d := newExponential(b.centre.Cols)
	b.eachPair(func(w *exponential, i, j int, sign float64) {
		d.clear()
		for n := range rows.Mean.Rows {
			w.back(d, byRows, rows, n, weights.At(i, j))
		}
		d.timesBack(g, b, i, 1)
		d.timesBack(g, b, j, sign)
	})
}

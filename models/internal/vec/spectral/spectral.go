package spectral

import (
	"math/cmplx"

	"runexp/models/internal/vec"
)

// Features describes M damped cosines at each of N rows. With F_nm = exp(e_nm + iθ_nm),
// B_m = p_m + i a_m and * the complex conjugate, a pair of them has the term
//
//	T_nmm′ = ½ Re [F_nm F_nm′ exp(Σ_q d_nq B_mq B_m′q) + F_nm F_nm′* exp(Σ_q d_nq B_mq B_m′q*)]
//
// Either Real, or Imag together with Angle, may be left empty to stand for zeros. Both
// cases are several times faster than the general one. Where p is so small that its share of
// the exponent is below about 0.001, that share is found in single precision, and a term may
// then err by up to 2e-10 of |F F′|.
type Features struct {
	Weight          vec.Matrix // d, N × Q
	LogScale, Angle vec.Matrix // e and θ, N × M
	Real, Imag      vec.Matrix // p and a, M × Q
}

// Sum adds Σ_n T_n to the upper triangle of S.
func Sum(s vec.Matrix, w Features) {
	w.checkShape(s)
	if native {
		nativeSpectral(nil, s, w)
	} else {
		plainSum(s, w)
	}
}

// Gradient adds the gradient of Σ_nmm′ G_mm′ T_nmm′ to grad, which has the shapes of
// w. G is symmetric, and only its upper triangle is read.
func Gradient(grad Features, g vec.Matrix, w Features) {
	w.checkShape(g)
	grad.checkShape(g)
	need(grad.Weight.Rows == w.Weight.Rows && grad.Weight.Cols == w.Weight.Cols && grad.Real.Rows == w.Real.Rows && grad.Imag.Rows == w.Imag.Rows)
	if native {
		nativeSpectral(&grad, g, w)
	} else {
		plainGradient(grad, g, w)
	}
}

// slice returns a view of the rows in [from, to).
func (w Features) slice(from, to int) Features {
	for _, m := range []*vec.Matrix{&w.Weight, &w.LogScale, &w.Angle} {
		if m.Rows > 0 {
			*m = m.Slice(from, to, 0, m.Cols)
		}
	}
	return w
}

func (w Features) checkShape(pairs vec.Matrix) {
	n, q, m := w.Weight.Rows, w.Weight.Cols, pairs.Rows
	is := func(a vec.Matrix, rows, cols int) bool { return a.Rows == rows && a.Cols == cols }
	damped, oscillating := w.Real.Rows > 0, w.Imag.Rows > 0
	need(is(pairs, m, m) && is(w.LogScale, n, m) && (m == 0 || damped || oscillating))
	need(!damped || is(w.Real, m, q))
	need(oscillating && is(w.Imag, m, q) && is(w.Angle, n, m) || !oscillating && w.Angle.Rows == 0)
}

// complexAt returns re_ij + i·im_ij, where an empty matrix is zero.
func complexAt(re, im vec.Matrix, i, j int) (z complex128) {
	if re.Rows > 0 {
		z = complex(re.At(i, j), 0)
	}
	if im.Rows > 0 {
		z += complex(0, im.At(i, j))
	}
	return z
}

// addSlope adds the derivatives of Re(z·x) by the two parts of x.
func addSlope(re, im vec.Matrix, i, j int, z complex128) {
	if re.Rows > 0 {
		re.Row(i)[j] += real(z)
	}
	if im.Rows > 0 {
		im.Row(i)[j] -= imag(z)
	}
}

// halves returns the two complex terms of T_nij.
func (w Features) halves(n, i, j int) (plus, minus complex128) {
	left, right := complexAt(w.LogScale, w.Angle, n, i), complexAt(w.LogScale, w.Angle, n, j)
	plus, minus = left+right, left+cmplx.Conj(right)
	for q, d := range w.Weight.Row(n) {
		left, right = complex(d, 0)*complexAt(w.Real, w.Imag, i, q), complexAt(w.Real, w.Imag, j, q)
		plus += left * right
		minus += left * cmplx.Conj(right)
	}
	return 0.5 * cmplx.Exp(plus), 0.5 * cmplx.Exp(minus)
}

func plainSum(s vec.Matrix, w Features) {
	for n := range w.Weight.Rows {
		for i := range s.Rows {
			for j := i; j < s.Rows; j++ {
				plus, minus := w.halves(n, i, j)
				s.Row(i)[j] += real(plus + minus)
			}
		}
	}
}

func plainGradient(grad Features, g vec.Matrix, w Features) {
	for n := range w.Weight.Rows {
		for i := range g.Rows {
			for j := i; j < g.Rows; j++ {
				weight := complex(g.At(i, j), 0)
				if j > i {
					weight *= 2
				}
				plus, minus := w.halves(n, i, j)
				plus, minus = weight*plus, weight*minus
				addSlope(grad.LogScale, grad.Angle, n, i, plus+minus)
				addSlope(grad.LogScale, grad.Angle, n, j, plus+cmplx.Conj(minus))
				for q, d := range w.Weight.Row(n) {
					left, right := complexAt(w.Real, w.Imag, i, q), complexAt(w.Real, w.Imag, j, q)
					byLeft := plus*right + minus*cmplx.Conj(right)
					grad.Weight.Row(n)[q] += real(left * byLeft)
					addSlope(grad.Real, grad.Imag, i, q, complex(d, 0)*byLeft)
					addSlope(grad.Real, grad.Imag, j, q, complex(d, 0)*(plus*left+cmplx.Conj(minus*left)))
				}
			}
		}
	}
}

func need(shapesAgree bool) {
	if !shapesAgree {
		panic("spectral: mismatched shapes")
	}
}

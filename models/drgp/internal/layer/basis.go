package layer

import (
	"slices"

	"runexp/models/internal/vec"
)

// A shape gives M functions of x, or a gradient by their parameters:
//
//	φ_m(x) = exp(−½ Σ_q v_mq (x_q − u_mq)²) cos(a_mᵀ(x − u_m) + b_m)
//
// That is a cosine if v is empty, an SE kernel if a and b are, and otherwise the mean of
// a cosine whose frequency is N(a_m, diag v_m).
type shape struct {
	centre    vec.Matrix // u
	frequency vec.Matrix // a
	phase     []float64  // b
	width     vec.Matrix // v; one row serves every function
}

func (s shape) zeros() shape {
	return shape{like(s.centre), like(s.frequency), make([]float64, len(s.phase)), like(s.width)}
}

// widthOf returns v_m, or nil if it is zero.
func (s shape) widthOf(m int) []float64 {
	if s.width.Rows == 0 {
		return nil
	}
	return s.width.Row(m % s.width.Rows)
}

// A basis is a shape written as φ_m(x) = Re exp(−½ Σ v x² + B_mᵀx + c_m), with
//
//	B = v∘u + ia        c = −½ Σ v u² + i(b − aᵀu)
type basis struct {
	shape
	latent int
	// re and im are the two parts of [B, ½B², c, 1], with B² for the latent inputs only.
	// im is empty if the frequency is.
	re, im vec.Matrix
	// square is set where the frequency is random. Then E[φ²] is not the square of the
	// mean cosine, but ½ + ½ square.
	square *basis
}

func newBasis(s shape, latent int, random bool) *basis {
	count, inputs := s.centre.Rows, s.centre.Cols
	b := &basis{shape: s, latent: latent}
	constant := b.constant()
	b.re, b.im = vec.New(count, constant+2), vec.New(s.frequency.Rows, constant+2)
	for m := range count {
		u, re := s.centre.Row(m), b.re.Row(m)
		if v := s.widthOf(m); v != nil {
			vec.Times(re[:inputs], v, u)
			vec.Times(re[inputs:constant], re[:latent], re[:latent])
			re[constant] = -vec.Dot(re[:inputs], u) / 2
		}
		if b.im.Rows > 0 {
			a, im := s.frequency.Row(m), b.im.Row(m)
			copy(im, a)
			for q := range latent {
				re[inputs+q] -= a[q] * a[q]
				im[inputs+q] = re[q] * a[q]
			}
			im[constant] = s.phase[m] - vec.Dot(a, u)
		}
		for q := range latent {
			re[inputs+q] /= 2
		}
		re[constant+1] = 1
	}
	if random {
		doubled := s.zeros()
		doubled.addDoubled(s)
		b.square = newBasis(doubled, latent, false)
	}
	return b
}

// addDoubled adds (u, 2a, 2b, 4v), the shape of cos 2θ. The map is its own transpose, so
// it also carries a gradient back.
func (s shape) addDoubled(from shape) {
	vec.AddScaled(s.centre.Data, 1, from.centre.Data)
	vec.AddScaled(s.frequency.Data, 2, from.frequency.Data)
	vec.AddScaled(s.phase, 2, from.phase)
	vec.AddScaled(s.width.Data, 4, from.width.Data)
}

func (b *basis) count() int { return b.centre.Rows }

// constant returns the column of re and im that holds c.
func (b *basis) constant() int { return b.centre.Cols + b.latent }

// separate reports that the functions have widths of their own.
func (b *basis) separate() bool { return b.width.Rows > 1 }

// A basisGradient sums the gradient by a basis over rows.
type basisGradient struct {
	re, im, width vec.Matrix
	square        *basisGradient
}

func (b *basis) newGradient(s *scratch) *basisGradient {
	if b == nil {
		return nil
	}
	return &basisGradient{s.like(b.re), s.like(b.im), s.like(b.width), b.square.newGradient(s)}
}

func (g *basisGradient) add(other *basisGradient) {
	if g == nil {
		return
	}
	vec.AddScaled(g.re.Data, 1, other.re.Data)
	vec.AddScaled(g.im.Data, 1, other.im.Data)
	vec.AddScaled(g.width.Data, 1, other.width.Data)
	g.square.add(other.square)
}

// byShape carries g back through newBasis.
func (b *basis) byShape(g *basisGradient) shape {
	d, inputs, constant := b.zeros(), b.centre.Cols, b.constant()
	copy(d.width.Data, g.width.Data)
	none := make([]float64, b.re.Cols)
	for m := range b.count() {
		u, p, byRe := b.centre.Row(m), b.re.Row(m), g.re.Row(m)
		a, byIm := none, none
		if b.im.Rows > 0 {
			a, byIm = b.im.Row(m), g.im.Row(m)
			d.phase[m] = byIm[constant]
		}
		v, byWidth, byCentre := b.widthOf(m), d.widthOf(m), d.centre.Row(m)
		for q := range inputs {
			byP, byA := byRe[q], byIm[q]
			if q < b.latent {
				byP += byRe[inputs+q]*p[q] + byIm[inputs+q]*a[q]
				byA += byIm[inputs+q]*p[q] - byRe[inputs+q]*a[q]
			}
			if b.im.Rows > 0 {
				d.frequency.Set(m, q, byA-byIm[constant]*u[q])
				byCentre[q] = -byIm[constant] * a[q]
			}
			if v != nil {
				byCentre[q] += v[q] * (byP - byRe[constant]*u[q])
				byWidth[q] += u[q] * (byP - byRe[constant]*u[q]/2)
			}
		}
	}
	if b.square != nil {
		d.addDoubled(b.square.byShape(g.square))
	}
	return d
}

func like(m vec.Matrix) vec.Matrix { return vec.New(m.Rows, m.Cols) }

func clone(m vec.Matrix) vec.Matrix { return vec.View(m.Rows, m.Cols, slices.Clone(m.Data)) }

// columns returns a view of some columns of m, which may be empty.
func columns(m vec.Matrix, from, to int) vec.Matrix {
	if m.Rows == 0 {
		return m
	}
	return m.Slice(0, m.Rows, from, to)
}

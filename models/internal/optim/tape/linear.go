package tape

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/vec"
)

// Mul returns AB.
func (t *Tape) Mul(a, b *Matrix) *Matrix {
	out := t.Empty(a.Rows, b.Cols)
	vec.Mul(out.View(), 1, a.View(), b.View(), 0)
	return t.record(out, func(g []float64) {
		dout := vec.View(out.Rows, out.Cols, g)
		if a.tracked {
			vec.MulNT(t.gradView(a), 1, dout, b.View(), 1)
		}
		if b.tracked {
			vec.MulTN(t.gradView(b), 1, a.View(), dout, 1)
		}
	}, a, b)
}

// Transpose returns Aᵀ.
func (t *Tape) Transpose(a *Matrix) *Matrix {
	out := t.Empty(a.Cols, a.Rows)
	vec.Transpose(out.View(), a.View())
	return t.record(out, func(g []float64) {
		turned := t.scratch(a.Rows, a.Cols)
		vec.Transpose(turned, vec.View(out.Rows, out.Cols, g))
		vec.AddScaled(t.grad(a), 1, turned.Data)
		t.give(turned.Data)
	}, a)
}

// Kernel returns the squared-exponential kernel between the columns of z and of x:
//
//	K_ij = exp(logVariance − ½‖z_i − x_j‖²)
//
// The exponent is one product, of [z; logVariance − ½‖z‖²; 1] and [x; 1; −½‖x‖²].
func (t *Tape) Kernel(z, x, logVariance *Matrix) *Matrix {
	d := z.Rows
	left, right := t.lift(z, d, d+1, logVariance.Data[0]), t.lift(x, d+1, d, 0)
	out := t.Empty(z.Cols, x.Cols)
	vec.MulTN(out.View(), 1, left, right, 0)
	vec.Exp(out.Data, out.Data)
	return t.record(out, func(g []float64) {
		vec.Times(g, g, out.Data)
		exponent := vec.View(out.Rows, out.Cols, g)
		if x.tracked {
			lifted := t.scratch(d+2, x.Cols)
			vec.Mul(lifted, 1, left, exponent, 0)
			t.unlift(x, lifted, d+1)
		}
		if z.tracked || logVariance.tracked {
			lifted := t.scratch(d+2, z.Cols)
			vec.MulNT(lifted, 1, right, exponent, 0)
			if logVariance.tracked {
				t.grad(logVariance)[0] += floats.Sum(lifted.Row(d))
			}
			t.unlift(z, lifted, d)
		}
	}, z, x, logVariance)
}

// lift returns x with two more rows: shift − ½‖x‖² at row norm, and ones at row one.
func (t *Tape) lift(x *Matrix, norm, one int, shift float64) vec.Matrix {
	lifted := t.Empty(x.Rows+2, x.Cols)
	copy(lifted.Data, x.Data)
	fill(lifted.Row(one), 1)
	norms := lifted.Row(norm)
	fill(norms, shift)
	for i := range x.Rows {
		for j, v := range x.Row(i)[:len(norms)] {
			norms[j] -= 0.5 * v * v
		}
	}
	return lifted.View()
}

// unlift carries the gradient of a lifted x back to x, and gives its storage back.
func (t *Tape) unlift(x *Matrix, grad vec.Matrix, norm int) {
	if x.tracked {
		dx, dnorms := t.gradView(x), grad.Row(norm)
		for i := range x.Rows {
			dst, direct := dx.Row(i)[:len(dnorms)], grad.Row(i)[:len(dnorms)]
			for j, v := range x.Row(i)[:len(dnorms)] {
				dst[j] += direct[j] - v*dnorms[j]
			}
		}
	}
	t.give(grad.Data)
}

// factor returns the Cholesky factor of K + nugget·I in scratch storage.
func (t *Tape) factor(k, nugget *Matrix) (vec.Matrix, bool) {
	u := t.scratch(k.Rows, k.Cols)
	copy(u.Data, k.Data)
	for i := range k.Rows {
		u.Row(i)[i] += nugget.Data[0]
	}
	return u, vec.Cholesky(u)
}

// unfactor carries α times the gradient of K + nugget·I back to both.
func (t *Tape) unfactor(k, nugget *Matrix, alpha float64, grad vec.Matrix) {
	if k.tracked {
		vec.AddScaled(t.grad(k), alpha, grad.Data)
	}
	if nugget.tracked {
		for i := range k.Rows {
			t.grad(nugget)[0] += alpha * grad.At(i, i)
		}
	}
}

// Whitener returns W = L⁻¹, where LLᵀ = K + nugget·I. With S the symmetric matrix that
// has the lower triangle of W̄Wᵀ, the gradient is
//
//	K̄ = −½ WᵀSW
func (t *Tape) Whitener(k, nugget *Matrix) *Matrix {
	n := k.Rows
	out := t.Full(n, n, 0)
	w := out.View()
	u, ok := t.factor(k, nugget)
	if ok {
		for i := range n {
			w.Set(i, i, 1)
		}
		vec.SolveT(w, u)
	} else {
		fill(out.Data, math.NaN())
	}
	t.give(u.Data)
	return t.record(out, func(g []float64) {
		s, sw := t.scratch(n, n), vec.View(n, n, g)
		vec.MulNT(s, 1, w, vec.View(n, n, g), 0)
		vec.Mirror(s)
		vec.Mul(sw, 1, s, w, 0)
		vec.MulTN(s, 1, w, sw, 0)
		t.unfactor(k, nugget, -0.5, s)
		t.give(s.Data)
	}, k, nugget)
}

// Evidence returns −log N(y | 0, C), where C = K + nugget·I. Its gradient is
//
//	K̄ = ½ (C⁻¹ − ααᵀ),   α = C⁻¹y
func (t *Tape) Evidence(k, nugget *Matrix, y []float64) *Matrix {
	n := k.Rows
	u, ok := t.factor(k, nugget)
	t.held = append(t.held, u.Data)
	if !ok {
		return t.Full(1, 1, math.NaN())
	}
	alpha := t.Empty(1, n).Data
	copy(alpha, y)
	vec.SolveVecT(alpha, u)
	out := t.Full(1, 1, 0.5*(vec.Dot(alpha, alpha)+vec.LogDet(u)+float64(n)*math.Log(2*math.Pi)))
	return t.record(out, func(g []float64) {
		vec.SolveVec(alpha, u)
		if !vec.Invert(u) {
			fill(u.Data, math.NaN())
		}
		vec.Mirror(u)
		for i, a := range alpha {
			vec.AddScaled(u.Row(i), -a, alpha)
		}
		t.unfactor(k, nugget, 0.5*g[0], u)
	}, k, nugget)
}

// Triangles unpacks each row of packed into an upper triangular n × n matrix, by rows,
// and stacks them.
func (t *Tape) Triangles(packed *Matrix, n int) *Matrix {
	out := t.Empty(packed.Rows*n, n)
	mustFit(2*packed.Cols == n*(n+1), "triangles", packed, out)
	rest := packed.Data
	for i := range out.Rows {
		clear(out.Row(i)[:i%n])
		rest = rest[copy(out.Row(i)[i%n:], rest):]
	}
	return t.record(out, func(g []float64) {
		rest := t.grad(packed)
		for i := range out.Rows {
			part := g[i*n+i%n : (i+1)*n]
			floats.Add(rest[:len(part)], part)
			rest = rest[len(part):]
		}
	}, packed)
}

// LogDiagonals returns Σ log|a_ii| over a stack of square matrices.
func (t *Tape) LogDiagonals(a *Matrix) *Matrix {
	out := t.Full(1, 1, 0)
	for i := range a.Rows {
		out.Data[0] += math.Log(math.Abs(a.Row(i)[i%a.Cols]))
	}
	return t.record(out, func(g []float64) {
		for i := range a.Rows {
			at := i*a.Cols + i%a.Cols
			t.grad(a)[at] += g[0] / a.Data[at]
		}
	}, a)
}

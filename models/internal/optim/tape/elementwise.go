package tape

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/vec"
)

// broadcast calls visit for each run a[from:to] with the run b[start:end] that it meets.
// The matrix b has the shape of a, or is one row, one column or one number.
func broadcast(a, b *Matrix, visit func(from, to, start, end int)) {
	mustFit((b.Rows == a.Rows || b.Rows == 1) && (b.Cols == a.Cols || b.Cols == 1), "broadcast", a, b)
	if len(b.Data) == len(a.Data) || len(b.Data) == 1 {
		visit(0, len(a.Data), 0, len(b.Data))
		return
	}
	for i := range a.Rows {
		start := i % b.Rows * b.Cols
		visit(i*a.Cols, (i+1)*a.Cols, start, start+b.Cols)
	}
}

// Add returns a + b. The matrix b may be one row, one column or one number.
func (t *Tape) Add(a, b *Matrix) *Matrix { return t.AddScaled(a, 1, b) }

// AddScaled returns a + αb, with b as for Add.
func (t *Tape) AddScaled(a *Matrix, alpha float64, b *Matrix) *Matrix {
	out := t.Empty(a.Rows, a.Cols)
	copy(out.Data, a.Data)
	broadcast(a, b, func(from, to, start, end int) {
		if end-start == 1 {
			floats.AddConst(alpha*b.Data[start], out.Data[from:to])
		} else {
			vec.AddScaled(out.Data[from:to], alpha, b.Data[start:end])
		}
	})
	return t.record(out, func(g []float64) {
		if a.tracked {
			vec.AddScaled(t.grad(a), 1, g)
		}
		if !b.tracked {
			return
		}
		broadcast(a, b, func(from, to, start, end int) {
			if end-start == 1 {
				t.grad(b)[start] += alpha * floats.Sum(g[from:to])
			} else {
				vec.AddScaled(t.grad(b)[start:end], alpha, g[from:to])
			}
		})
	}, a, b)
}

// Times returns a ∘ b, with b as for Add.
func (t *Tape) Times(a, b *Matrix) *Matrix {
	out := t.Empty(a.Rows, a.Cols)
	broadcast(a, b, func(from, to, start, end int) {
		if end-start == 1 {
			floats.ScaleTo(out.Data[from:to], b.Data[start], a.Data[from:to])
		} else {
			vec.Times(out.Data[from:to], a.Data[from:to], b.Data[start:end])
		}
	})
	return t.record(out, func(g []float64) {
		broadcast(a, b, func(from, to, start, end int) {
			if a.tracked && end-start == 1 {
				vec.AddScaled(t.grad(a)[from:to], b.Data[start], g[from:to])
			} else if a.tracked {
				t.addTimes(t.grad(a)[from:to], 1, g[from:to], b.Data[start:end])
			}
			if b.tracked && end-start == 1 {
				t.grad(b)[start] += vec.Dot(g[from:to], a.Data[from:to])
			} else if b.tracked {
				t.addTimes(t.grad(b)[start:end], 1, g[from:to], a.Data[from:to])
			}
		})
	}, a, b)
}

// addTimes sets dst = dst + α x ∘ y.
func (t *Tape) addTimes(dst []float64, alpha float64, x, y []float64) {
	product := t.take(len(dst))
	vec.Times(product, x, y)
	vec.AddScaled(dst, alpha, product)
	t.give(product)
}

// Scale returns αa.
func (t *Tape) Scale(alpha float64, a *Matrix) *Matrix {
	out := t.Empty(a.Rows, a.Cols)
	floats.ScaleTo(out.Data, alpha, a.Data)
	return t.record(out, func(g []float64) { vec.AddScaled(t.grad(a), alpha, g) }, a)
}

// Square returns a ∘ a.
func (t *Tape) Square(a *Matrix) *Matrix {
	out := t.Empty(a.Rows, a.Cols)
	vec.Times(out.Data, a.Data, a.Data)
	return t.record(out, func(g []float64) {
		vec.Times(g, g, a.Data)
		vec.AddScaled(t.grad(a), 2, g)
	}, a)
}

// Exp returns exp(αa).
func (t *Tape) Exp(alpha float64, a *Matrix) *Matrix {
	out := t.Empty(a.Rows, a.Cols)
	floats.ScaleTo(out.Data, alpha, a.Data)
	vec.Exp(out.Data, out.Data)
	return t.record(out, func(g []float64) { t.addTimes(t.grad(a), alpha, g, out.Data) }, a)
}

// Tanh returns tanh(a).
func (t *Tape) Tanh(a *Matrix) *Matrix {
	out := t.Empty(a.Rows, a.Cols)
	vec.Tanh(out.Data, a.Data)
	return t.record(out, func(g []float64) {
		da := t.grad(a)
		for i, y := range out.Data {
			da[i] += g[i] * (1 - y*y)
		}
	}, a)
}

// CosSin returns cos(a) stacked on sin(a).
func (t *Tape) CosSin(a *Matrix) *Matrix {
	out, n := t.Empty(2*a.Rows, a.Cols), len(a.Data)
	cos, sin := out.Data[:n], out.Data[n:]
	vec.SinCos(sin, cos, a.Data)
	return t.record(out, func(g []float64) {
		t.addTimes(t.grad(a), -1, g[:n], sin)
		t.addTimes(t.grad(a), 1, g[n:], cos)
	}, a)
}

// Draw returns mean + √variance ∘ ε, where ε is standard normal. A variance that
// rounding left below zero counts as zero.
func (t *Tape) Draw(mean, variance *Matrix, rng *rand.Rand) *Matrix {
	mustFit(mean.Rows == variance.Rows && mean.Cols == variance.Cols, "draw", mean, variance)
	out, slope := t.Empty(mean.Rows, mean.Cols), t.Empty(mean.Rows, mean.Cols).Data
	for i, v := range variance.Data {
		e := rng.NormFloat64()
		if v <= 0 {
			out.Data[i], slope[i] = mean.Data[i], 0
			continue
		}
		deviation := math.Sqrt(v)
		out.Data[i], slope[i] = mean.Data[i]+deviation*e, e/(2*deviation)
	}
	return t.record(out, func(g []float64) {
		if mean.tracked {
			vec.AddScaled(t.grad(mean), 1, g)
		}
		if variance.tracked {
			t.addTimes(t.grad(variance), 1, g, slope)
		}
	}, mean, variance)
}

// Sum returns the sum of all elements.
func (t *Tape) Sum(a *Matrix) *Matrix {
	return t.record(t.Full(1, 1, floats.Sum(a.Data)), func(g []float64) { floats.AddConst(g[0], t.grad(a)) }, a)
}

// SquareSums cuts a into groups blocks of rows, and returns a row for each block with
// the sums of squares of its columns.
func (t *Tape) SquareSums(a *Matrix, groups int) *Matrix {
	out, height := t.Empty(groups, a.Cols), a.Rows/groups
	mustFit(height*groups == a.Rows, "square sums", a, out)
	ones, squares, size := t.Full(1, height, 1).Data, t.scratch(height, a.Cols), height*a.Cols
	for k := range groups {
		block := a.Data[k*size : (k+1)*size]
		vec.Times(squares.Data, block, block)
		vec.MulVecT(out.Row(k), 1, squares, ones, 0)
	}
	t.give(squares.Data)
	return t.record(out, func(g []float64) {
		da, dout := t.gradView(a), vec.View(groups, a.Cols, g)
		for i := range a.Rows {
			t.addTimes(da.Row(i), 2, a.Row(i), dout.Row(i/height))
		}
	}, a)
}

// Stack returns the parts one above the other.
func (t *Tape) Stack(parts ...*Matrix) *Matrix {
	rows := 0
	for _, p := range parts {
		mustFit(p.Cols == parts[0].Cols, "stack", parts[0], p)
		rows += p.Rows
	}
	out := t.Empty(rows, parts[0].Cols)
	rest := out.Data
	for _, p := range parts {
		rest = rest[copy(rest, p.Data):]
	}
	return t.record(out, func(g []float64) {
		for _, p := range parts {
			if p.tracked {
				vec.AddScaled(t.grad(p), 1, g[:len(p.Data)])
			}
			g = g[len(p.Data):]
		}
	}, parts...)
}

// Rows returns a view of the rows from top to bottom−1.
func (t *Tape) Rows(a *Matrix, top, bottom int) *Matrix {
	out := &Matrix{Rows: bottom - top, Cols: a.Cols, Data: a.Data[top*a.Cols : bottom*a.Cols]}
	return t.record(out, func(g []float64) { vec.AddScaled(t.grad(a)[top*a.Cols:bottom*a.Cols], 1, g) }, a)
}

package tape

import "runexp/models/internal/vec"

// RNN runs a layer of tanh units over x, which stacks the inputs of all steps, oldest
// first. It returns the states h stacked alike. From h = 0, each step is
//
//	h ← tanh(W [h; x; 1])
func (t *Tape) RNN(w, x *Matrix, steps int) *Matrix {
	return t.recur(w, x, steps, w.Rows,
		func(_ int, h, sums []float64) { vec.Tanh(h, sums) },
		func(_ int, dsums, dh, h []float64) {
			for j, v := range h {
				dsums[j] = dh[j] * (1 - v*v)
			}
		})
}

// LSTM is like RNN, for a layer of long short-term memory. From h = c = 0, each step is
//
//	[i; f; o; g] = [σ; σ; σ; tanh](W [h; x; 1]),   c ← f∘c + i∘g,   h ← o∘tanh(c)
func (t *Tape) LSTM(w, x *Matrix, steps int) *Matrix {
	n := w.Rows / 4 * x.Cols
	gates, cells, squashed := t.Empty(steps, 4*n), t.Empty(steps+1, n), t.Empty(steps, n)
	clear(cells.Row(0))
	quarters := func(v []float64) (i, f, o, g []float64) { return v[:n], v[n:][:n], v[2*n:][:n], v[3*n:][:n] }
	forward := func(step int, h, sums []float64) {
		i, f, o, g := quarters(gates.Row(step))
		vec.Sigmoid(gates.Row(step)[:3*n], sums[:3*n])
		vec.Tanh(g, sums[3*n:])
		c := cells.Row(step + 1)
		vec.Times(c, f, cells.Row(step))
		t.addTimes(c, 1, i, g)
		vec.Tanh(squashed.Row(step), c)
		vec.Times(h, o, squashed.Row(step))
	}
	carried := t.Empty(1, n).Data // the gradient of c
	backward := func(step int, dsums, dh, _ []float64) {
		if step == steps-1 {
			clear(carried)
		}
		i, f, o, g := quarters(gates.Row(step))
		di, df, do, dg := quarters(dsums)
		before, s, carried, dh := cells.Row(step)[:n], squashed.Row(step)[:n], carried[:n], dh[:n]
		for j := range n {
			out := dh[j] * o[j]
			dc := carried[j] + out*(1-s[j]*s[j])
			in, kept := dc*i[j], dc*f[j]
			do[j] = out * s[j] * (1 - o[j])
			di[j] = in * g[j] * (1 - i[j])
			dg[j] = in * (1 - g[j]*g[j])
			df[j] = kept * before[j] * (1 - f[j])
			carried[j] = kept
		}
	}
	return t.recur(w, x, steps, w.Rows/4, forward, backward)
}

// recur does the products with W for a cell, which maps the sums W [h; x; 1] to the
// next h, and the gradient of that h back to the sums.
func (t *Tape) recur(w, x *Matrix, steps, units int,
	forward func(step int, h, sums []float64), backward func(step int, dsums, dh, h []float64),
) *Matrix {
	width, n := x.Rows/steps, x.Cols
	mustFit(width*steps == x.Rows && w.Cols == units+width+1, "recurrence", w, x)
	out, operands := t.Empty(steps*units, n), t.Empty(steps*w.Cols, n)
	block := func(data []float64, step, rows int) []float64 { return data[step*rows*n : (step+1)*rows*n] }
	// live leaves out the first step's h, which is zero, and the columns of W that meet it.
	live := func(weights vec.Matrix, step int) (vec.Matrix, vec.Matrix) {
		from := 0
		if step == 0 {
			from = units
		}
		return weights.Slice(0, w.Rows, from, w.Cols), operands.View().Slice(step*w.Cols+from, (step+1)*w.Cols, 0, n)
	}
	sums := t.scratch(w.Rows, n)
	for step := range steps {
		z := block(operands.Data, step, w.Cols)
		if step > 0 {
			copy(z, block(out.Data, step-1, units))
		}
		copy(z[units*n:], block(x.Data, step, width))
		fill(z[(units+width)*n:], 1)
		weights, operand := live(w.View(), step)
		vec.Mul(sums, 1, weights, operand, 0)
		forward(step, block(out.Data, step, units), sums.Data)
	}
	t.give(sums.Data)
	return t.record(out, func(g []float64) {
		dsums := t.scratch(w.Rows, n)
		for step := steps - 1; step >= 0; step-- {
			backward(step, dsums.Data, block(g, step, units), block(out.Data, step, units))
			if w.tracked {
				dw, operand := live(t.gradView(w), step)
				vec.MulNT(dw, 1, dsums, operand, 1)
			}
			if step > 0 {
				vec.MulTN(vec.View(units, n, block(g, step-1, units)), 1, w.View().Slice(0, w.Rows, 0, units), dsums, 1)
			}
			if x.tracked {
				vec.MulTN(vec.View(width, n, block(t.grad(x), step, width)), 1, w.View().Slice(0, w.Rows, units, units+width), dsums, 1)
			}
		}
		t.give(dsums.Data)
	}, w, x)
}

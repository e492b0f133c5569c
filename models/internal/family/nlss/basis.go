package nlss

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"runexp/models/internal/optim/marquardt"
	"runexp/models/internal/vec"
)

// denseStates is the highest order at which all of A is learnt, and not only its modes.
const denseStates = 8

// A census describes each state over the training simulations.
type census struct {
	level, change []moments
	largest       []float64
}

func (d *descent) census() census {
	n := d.net.States
	c, s := census{make([]moments, n), make([]moments, n), make([]float64, n)}, newSimulator(d.net)
	for _, at := range d.segments {
		s.run(d.record, at.start, at.from, at.to, func(_ int, _, tape vec.Matrix) {
			for t := range tape.Rows {
				for i, x := range tape.Row(t)[:n] {
					c.level[i].add(x)
					c.largest[i] = max(c.largest[i], math.Abs(x))
					if t > 0 {
						c.change[i].add(x - tape.At(t-1, i))
					}
				}
			}
		})
	}
	return c
}

// normalise gives the states of a linear model mean 0 and variance 1, and sets it to learn all
// its parameters. Of a large A it learns only the modes, which loses nothing and spares most of them.
func (d *descent) normalise() {
	n, modal := d.net.States, false
	if n > denseStates {
		var basis *mat.Dense
		basis, modal = modes(d.net.transition().Dense().T())
		if modal {
			d.transform(basis, make([]float64, n))
		}
	}
	sizes, means := mat.NewDense(n, n, nil), make([]float64, n)
	for i, level := range d.census().level {
		sizes.Set(i, i, max(level.deviation(), 1e-4))
		means[i] = level.mean
	}
	d.transform(sizes, means)
	d.parameters = nil
	paces := d.paces()
	for index, value := range d.net.Theta {
		row, col := index/len(paces), index%len(paces)
		if !modal || row >= n || col >= n || row/2 == col/2 {
			d.parameters = append(d.parameters, parameter{index, paces[col], value, 1})
		}
	}
	d.damping = marquardt.Initial
	d.use(d.segments)
}

// paces returns the natural size of what is added to each of (x′, y). For a state it is its
// usual change in a step, so that a prior means the same at any sampling rate.
func (d *descent) paces() []float64 {
	paces := slices.Repeat([]float64{1}, d.net.results())
	for i, change := range d.census().change {
		paces[i] = min(max(cmp.Or(change.deviation(), 1), 1e-4), 1)
	}
	return paces
}

// transform puts the model and its starts in terms of ξ, where x = Tξ + μ.
func (d *descent) transform(t *mat.Dense, mu []float64) {
	inverse := d.net.transform(t, mu)
	if inverse == nil {
		return
	}
	for _, s := range d.segments {
		vec.MulVec(s.start, 1, vec.Of(inverse), floats.SubTo(make([]float64, len(mu)), s.start, mu), 0)
	}
}

// transform puts the network in terms of ξ, where x = Tξ + μ, and returns T⁻¹. If there is none,
// it changes nothing.
func (n network) transform(t *mat.Dense, mu []float64) *mat.Dense {
	var inverse mat.Dense
	if inverse.Inverse(t) != nil {
		return nil
	}
	m, last := n.m(), n.regressors()-1
	for _, weights := range []vec.Matrix{n.w(), m} {
		byState := rows(weights, 0, n.States)
		old := vec.View(n.States, weights.Cols, slices.Clone(byState.Data))
		vec.MulVecT(weights.Row(last), 1, old, mu, 1)
		vec.MulTN(byState, 1, vec.Of(t), old, 0)
	}
	floats.Sub(m.Row(last)[:n.States], mu)
	old := vec.View(m.Rows, m.Cols, slices.Clone(m.Data))
	vec.MulNT(m.Slice(0, m.Rows, 0, n.States), 1, old.Slice(0, m.Rows, 0, n.States), vec.Of(&inverse), 0)
	return &inverse
}

// align takes out of a posterior draw the part that only changes the basis of the state, to
// which the observer's gain is tied. That part is the regression of the states' change on the states.
func (d *descent) align(draw []float64, segments []segment) {
	n, moved := d.net.States, d.net.clone()
	floats.AddScaled(moved.Theta, tangent, draw)
	plain, other := newEstimator(d.net, d.record, d.weights()), newEstimator(moved, d.record, d.weights())
	gram, cross := vec.New(n+1, n+1), vec.New(n+1, n)
	x, change := vec.New(chunk, n+1), vec.New(chunk, n)
	fill(x.Data, 1)
	for _, s := range segments {
		start := floats.SubTo(make([]float64, n), plain.newton(d.headOf(s)), other.newton(d.headOf(s)))
		floats.AddTo(other.state(), start, s.start)
		plain.run(d.record, s.start, s.from, s.to, func(first int, _, tape vec.Matrix) {
			other.run(d.record, nil, first, first+tape.Rows, nil)
			for t := range tape.Rows {
				copy(x.Row(t), tape.Row(t)[:n])
				floats.SubTo(change.Row(t), other.tape.Row(t)[:n], tape.Row(t)[:n])
			}
			vec.GramTN(gram, 1, rows(x, 0, tape.Rows), 1)
			vec.MulTN(cross, 1, rows(x, 0, tape.Rows), rows(change, 0, tape.Rows), 1)
		})
	}
	for i := range gram.Rows {
		gram.Row(i)[i] += 1e-6 * gram.At(n, n)
	}
	if !vec.Cholesky(gram) {
		return
	}
	vec.SolveT(cross, gram)
	vec.Solve(cross, gram)
	if !(floats.Norm(cross.Data, 2) < 1e3*tangent) {
		return // the simulation is too sensitive to tell
	}
	t := mat.DenseCopyOf(rows(cross, 0, n).Dense().T())
	for i := range n {
		t.Set(i, i, t.At(i, i)+1)
	}
	moved.transform(t, cross.Row(n))
	floats.SubTo(draw, moved.Theta, d.net.Theta)
	floats.Scale(1/tangent, draw)
}

package sparse

import (
	"errors"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/optim/tape"
	"runexp/models/internal/vec"
)

// A Head is a Layer that is observed with Gaussian noise. Its posterior is learnt by
// natural gradients, and the rest by Adam.
type Head struct {
	Layer
	RawNoise *tape.Matrix `json:"raw_noise"`

	// The natural parameters of each output: Λ = (RᵀR)⁻¹ and η = Λm.
	precision []vec.Matrix
	shift     vec.Matrix
	// The latest batch.
	projection, targets *tape.Matrix
	weight              float64
}

// NewHead returns a Head whose posterior is its prior.
func NewHead(p Prior, outputs int, noise float64) *Head {
	return &Head{Layer: NewLayer(p, outputs, 1), RawNoise: tape.Full(outputs, 1, math.Log(noise))}
}

// Parameters lists what Adam learns.
func (h *Head) Parameters() []*tape.Matrix { return append(h.Prior.Parameters(), h.RawNoise) }

// Noise returns each output's noise variance.
func (h *Head) Noise() []float64 { return tape.Variances(h.RawNoise) }

// Loss returns the negative evidence lower bound (ELBO), for a batch with the given weight.
func (h *Head) Loss(t *tape.Tape, x, y *tape.Matrix, weight float64) *tape.Matrix {
	q := h.Posterior(t)
	h.projection, h.targets, h.weight = q.Project(t, x), y, weight
	return h.negativeELBO(t, q)
}

// Collapsed returns the negative of Titsias's collapsed ELBO on a batch. That is Loss at the best
// posterior, and has the same gradient, since the posterior's own is zero there.
func (h *Head) Collapsed(t *tape.Tape, x, y *tape.Matrix) *tape.Matrix {
	basis := h.Basis(t)
	h.projection, h.targets, h.weight = basis.Project(t, x), y, 1
	h.Step(1)
	return h.negativeELBO(t, Posterior{basis, h.Mean, t.Triangles(h.Root, h.Mean.Cols)})
}

func (h *Head) negativeELBO(t *tape.Tape, q Posterior) *tape.Matrix {
	mean, variance := q.Marginals(t, h.projection)
	squares := t.Add(t.Square(t.AddScaled(mean, -1, h.targets)), variance)
	return t.AddScaled(q.Divergence(t), h.weight, t.Misfit(squares, t.Noise(h.RawNoise)))
}

// Step follows the natural gradient of the latest Loss. With A the projections of the
// batch and w its weight, that is
//
//	Λ ← (1 − γ) Λ + γ (I + w AAᵀ/σ²)      η ← (1 − γ) η + γ w Ay/σ²
//
// If it fails numerically, the next Loss is NaN.
func (h *Head) Step(gamma float64) {
	h.forget(gamma)
	h.absorb(h.projection, h.targets, gamma*h.weight)
	if !h.solve() {
		h.Mean.Data[0] = math.NaN()
	}
}

// Settle sets the posterior to the best for the batches, which is a Step with γ = 1.
func (h *Head) Settle(t *tape.Tape, batches iter.Seq2[*tape.Matrix, *tape.Matrix]) error {
	basis := h.Basis(new(tape.Tape))
	h.forget(1)
	for x, y := range batches {
		h.absorb(basis.Project(t, x), y, 1)
	}
	if !h.solve() {
		return errors.New("the posterior of the inducing values is not positive definite")
	}
	return nil
}

// forget moves the natural parameters a fraction γ of the way to the prior's.
func (h *Head) forget(gamma float64) {
	m := h.Mean.Cols
	if h.precision == nil {
		h.shift, gamma = vec.New(h.Mean.Rows, m), 1
		for range h.Mean.Rows {
			h.precision = append(h.precision, vec.New(m, m))
		}
	}
	floats.Scale(1-gamma, h.shift.Data)
	for _, p := range h.precision {
		floats.Scale(1-gamma, p.Data)
		for i := range m {
			p.Row(i)[i] += gamma
		}
	}
}

func (h *Head) absorb(a, y *tape.Matrix, weight float64) {
	for c, noise := range h.Noise() {
		vec.GramNT(h.precision[c], weight/noise, a.View(), 1)
		vec.MulVec(h.shift.Row(c), weight/noise, a.View(), y.Row(c), 1)
	}
}

// solve sets Mean and Root from the natural parameters. With J the reversal of order and
// JΛJ = UᵀU, the matrix R = JU⁻ᵀJ is upper triangular and has RᵀR = Λ⁻¹.
func (h *Head) solve() bool {
	m := h.Mean.Cols
	u, root := vec.New(m, m), vec.New(m, m)
	for c, p := range h.precision {
		vec.Copy(u, p)
		vec.Mirror(u)
		slices.Reverse(u.Data)
		if !vec.Cholesky(u) {
			return false
		}
		clear(root.Data)
		for i := range m {
			root.Set(i, i, 1)
		}
		vec.SolveT(root, u)
		slices.Reverse(root.Data)
		packed, half := h.Root.Row(c), u.Row(0)
		for i := range m {
			packed = packed[copy(packed, root.Row(i)[i:]):]
		}
		vec.MulVec(half, 1, root, h.shift.Row(c), 0)
		vec.MulVecT(h.Mean.Row(c), 1, root, half, 0)
	}
	return true
}

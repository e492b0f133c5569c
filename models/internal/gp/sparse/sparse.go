// Package sparse is the sparse variational GP on a tape. Its inducing values are
// whitened: u = Lv with LLᵀ = K_zz, so that the prior of v is N(0, I).
package sparse

import (
	"context"
	"math"
	"math/rand/v2"

	"runexp/models/forecast"
	"runexp/models/internal/optim/tape"
)

// jitter is added to the diagonal of K_zz, relative to the signal variance.
const jitter = 1e-6

// A Kernel is squared-exponential, with a length scale for each input.
type Kernel struct {
	LogLength   *tape.Matrix `json:"log_length"`
	LogVariance *tape.Matrix `json:"log_variance"`
}

// NewKernel returns a Kernel whose length scales are all equal.
func NewKernel(inputs int, length, variance float64) Kernel {
	return Kernel{tape.Full(inputs, 1, math.Log(length)), tape.Full(1, 1, math.Log(variance))}
}

// Parameters lists what Adam learns.
func (k Kernel) Parameters() []*tape.Matrix { return []*tape.Matrix{k.LogLength, k.LogVariance} }

// Shrink divides the columns of x by the length scales.
func (k Kernel) Shrink(t *tape.Tape, x *tape.Matrix) *tape.Matrix {
	return t.Times(x, t.Exp(-1, k.LogLength))
}

// A Prior is a GP with inducing points, which are the columns of Points.
type Prior struct {
	Kernel
	Points *tape.Matrix `json:"points"`
}

// Parameters lists what Adam learns.
func (p Prior) Parameters() []*tape.Matrix { return append(p.Kernel.Parameters(), p.Points) }

// A Basis is what a Prior needs at every input. It lasts as long as its tape's results.
type Basis struct {
	// Signal is the kernel's variance.
	Signal                                 *tape.Matrix
	points, shrink, logVariance, whitening *tape.Matrix
}

// Basis factors K_zz.
func (p Prior) Basis(t *tape.Tape) Basis {
	b := Basis{Signal: t.Exp(1, p.LogVariance), shrink: t.Exp(-1, p.LogLength), logVariance: p.LogVariance}
	b.points = t.Times(p.Points, b.shrink)
	b.whitening = t.Whitener(t.Kernel(b.points, b.points, p.LogVariance), t.Scale(jitter, b.Signal))
	return b
}

// Project returns a = L⁻¹k(Z, x) for each column of x. Given v, the GP has the mean vᵀa
// there, and the variance Signal − ‖a‖².
func (b Basis) Project(t *tape.Tape, x *tape.Matrix) *tape.Matrix {
	return t.Mul(b.whitening, t.Kernel(b.points, t.Times(x, b.shrink), b.logVariance))
}

// Pick draws the rows at which inducing points start, and warns if there are too few.
func Pick(ctx context.Context, features, rows int, rng *rand.Rand) []int {
	if features > rows {
		forecast.Warn(ctx, "features is %d, but there are only %d rows: %d inducing points are used", features, rows, rows)
	}
	return rng.Perm(rows)[:min(features, rows)]
}

// A Layer is several GPs with one Prior. Each has the posterior q(v) = N(m, RᵀR), and
// has m as its row of Mean, and the upper triangle of R as its row of Root.
type Layer struct {
	Prior
	Mean *tape.Matrix `json:"mean"`
	Root *tape.Matrix `json:"root"`
}

// NewLayer returns a Layer with m = 0 and R = deviation·I.
func NewLayer(p Prior, outputs int, deviation float64) Layer {
	m := p.Points.Cols
	l := Layer{p, tape.Full(outputs, m, 0), tape.Full(outputs, m*(m+1)/2, 0)}
	for c := range outputs {
		for i, at := 0, 0; i < m; i, at = i+1, at+m-i {
			l.Root.Row(c)[at] = deviation
		}
	}
	return l
}

// Parameters lists what Adam learns.
func (l Layer) Parameters() []*tape.Matrix { return append(l.Prior.Parameters(), l.Mean, l.Root) }

// A Posterior is what a Layer needs at every input. It lasts as long as its tape's results.
type Posterior struct {
	Basis
	mean, roots *tape.Matrix
}

// Posterior factors K_zz and unpacks the roots.
func (l Layer) Posterior(t *tape.Tape) Posterior {
	return Posterior{l.Basis(t), l.Mean, t.Triangles(l.Root, l.Mean.Cols)}
}

// Marginals returns the moments of each GP at the projections a:
//
//	mean = mᵀa      variance = Signal − ‖a‖² + ‖Ra‖²
func (q Posterior) Marginals(t *tape.Tape, a *tape.Matrix) (mean, variance *tape.Matrix) {
	variance = t.AddScaled(t.SquareSums(t.Mul(q.roots, a), q.mean.Rows), -1, t.SquareSums(a, 1))
	return t.Mul(q.mean, a), t.Add(variance, q.Signal)
}

// Predict returns the Marginals at the columns of x.
func (q Posterior) Predict(t *tape.Tape, x *tape.Matrix) (mean, variance *tape.Matrix) {
	return q.Marginals(t, q.Project(t, x))
}

// Divergence returns the sum over the GPs of
//
//	KL(q ‖ N(0, I)) = ½ (‖m‖² + ‖R‖² − M) − log|R|
func (q Posterior) Divergence(t *tape.Tape) *tape.Matrix {
	squares := t.Add(t.Sum(t.Square(q.mean)), t.Sum(t.SquareSums(q.roots, 1)))
	return t.AddScaled(t.Scale(0.5, t.Add(squares, t.Full(1, 1, -float64(len(q.mean.Data))))), -1, t.LogDiagonals(q.roots))
}

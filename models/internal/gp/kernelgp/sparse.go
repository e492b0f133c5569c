package kernelgp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/gp/kernel"
	"runexp/models/internal/gp/posterior"
	"runexp/models/internal/vec"
)

// An Approximation says what becomes of r = diag(K − VᵀV), the variance that the pseudo-inputs
// leave unexplained.
type Approximation int

// The sparse approximations.
const (
	DTC         Approximation = iota // drops it
	FITC                             // adds it to the noise
	Variational                      // adds Σr/2σ² to the objective, which gives the bound of Titsias (2009)
)

// jitter, times the mean of the diagonal of K_MM, is added to that diagonal.
const jitter = 1e-8

// Sparse is the marginal likelihood with pseudo-inputs. With K_MM = UᵀU, V = U⁻ᵀ K_MN and the
// diagonal noise D, it is that of y ~ N(0, VᵀV + D). It holds two M × N matrices, and is not
// safe for concurrent use.
type Sparse struct {
	approximation Approximation
	x             vec.Matrix
	y             []float64
	block         kernel.Block

	v, scaled     vec.Matrix // V and V D⁻¹
	factor, inner vec.Matrix // U, and the Cholesky factor of A = I + V D⁻¹ Vᵀ
	precision     []float64  // the diagonal of D⁻¹
	w, alpha      []float64  // A⁻¹ V D⁻¹ y and D⁻¹ (y − Vᵀw)
	penalty       float64
}

// NewSparse returns the marginal likelihood of the targets y at the points x, with m pseudo-inputs.
func NewSparse(x vec.Matrix, y []float64, m int, a Approximation) *Sparse {
	n := len(y)
	return &Sparse{
		approximation: a, x: x, y: y, v: vec.New(m, n), scaled: vec.New(m, n), factor: vec.New(m, m), inner: vec.New(m, m),
		precision: make([]float64, n), w: make([]float64, m), alpha: make([]float64, n),
	}
}

// addJitter is its own adjoint, so it serves K_MM and the gradient by K_MM alike.
func addJitter(square vec.Matrix) {
	extra := jitter * floats.Sum(diagonalOf(square)) / float64(square.Rows)
	for i := range square.Rows {
		square.Row(i)[i] += extra
	}
}

func factorInducing(factor vec.Matrix, block *kernel.Block, p Parameters) bool {
	Between(factor, block, p.Kernel, p.Inducing, p.Inducing, true)
	addJitter(factor)
	return vec.Cholesky(factor)
}

// condition returns F = ½ (wᵀw + αᵀDα + log|D| + log|A| + N log 2π), plus the penalty.
func (s *Sparse) condition(p Parameters) float64 {
	if !factorInducing(s.factor, &s.block, p) {
		return math.Inf(1)
	}
	Between(s.v, &s.block, p.Kernel, p.Inducing, s.x, false)
	vec.SolveT(s.v, s.factor)
	unexplained := p.Diagonal(s.x)
	vec.ColumnDots(unexplained, -1, s.v, s.v, 1)
	if s.approximation == Variational {
		s.penalty = floats.Sum(unexplained) / (2 * p.Noise)
	}
	twice := 0.0
	for n, r := range unexplained {
		noise := p.Noise
		if s.approximation == FITC {
			noise += max(r, 0)
		}
		s.precision[n] = 1 / noise
		twice += math.Log(2 * math.Pi * noise)
	}
	for i := range s.w {
		vec.Times(s.scaled.Row(i), s.v.Row(i), s.precision)
	}
	vec.MulNT(s.inner, 1, s.scaled, s.v, 0)
	if !posterior.FactorInner(s.inner) {
		return math.Inf(1)
	}
	vec.MulVec(s.w, 1, s.scaled, s.y, 0)
	posterior.Solve(s.w, s.inner)
	residual := slices.Clone(s.y)
	vec.MulVecT(residual, -1, s.v, s.w, 1)
	vec.Times(s.alpha, residual, s.precision)
	return (twice+vec.Dot(residual, s.alpha)+vec.Dot(s.w, s.w)+vec.LogDet(s.inner))/2 + s.penalty
}

// Evaluate returns the negative log marginal likelihood F, or +Inf where it is not defined. It
// adds the gradient to grad, unless that is nil. With G = A⁻¹ V D⁻¹ − wαᵀ − 2 V diag(∂F/∂r),
//
//	∂F/∂K_MN = U⁻¹ G        ∂F/∂K_MM = −½ U⁻¹ V (∂F/∂K_MN)ᵀ        ∂F/∂diag K = ∂F/∂r
func (s *Sparse) Evaluate(grad *Parameters, p Parameters) float64 {
	value := s.condition(p)
	if grad == nil || math.IsInf(value, 1) {
		return value
	}
	byCross := s.scaled
	vec.SolveT(byCross, s.inner)
	vec.Solve(byCross, s.inner)
	byNoise, byUnexplained := make([]float64, len(s.y)), make([]float64, len(s.y))
	vec.ColumnDots(byNoise, 1, byCross, s.v, 0)
	for n, alpha := range s.alpha {
		byNoise[n] = (s.precision[n]*(1-byNoise[n]) - alpha*alpha) / 2
	}
	grad.Noise += p.Noise*floats.Sum(byNoise) - s.penalty
	switch s.approximation {
	case FITC:
		byUnexplained = byNoise
	case Variational:
		floats.AddConst(1/(2*p.Noise), byUnexplained)
	}
	p.PullDiagonal(grad.Kernel, byUnexplained, s.x)
	for i, w := range s.w {
		row := byCross.Row(i)
		for n, v := range s.v.Row(i) {
			row[n] -= w*s.alpha[n] + 2*v*byUnexplained[n]
		}
	}
	vec.Solve(byCross, s.factor)
	byOwn := s.inner
	vec.MulNT(byOwn, -0.5, s.v, byCross, 0)
	vec.Solve(byOwn, s.factor)
	addJitter(byOwn)

	eachTile(&s.block, p.Kernel, p.Inducing, s.x, false, func(top, bottom, left, right int) {
		s.block.Pull(grad.Kernel, columns(grad.Inducing, top, bottom), vec.Matrix{}, byCross.Slice(top, bottom, left, right))
	})
	eachTile(&s.block, p.Kernel, p.Inducing, p.Inducing, false, func(top, bottom, left, right int) {
		s.block.Pull(grad.Kernel, columns(grad.Inducing, top, bottom), columns(grad.Inducing, left, right), byOwn.Slice(top, bottom, left, right))
	})
	return value
}

// Summarise conditions on the data. It returns nil if a matrix cannot be factored.
func (s *Sparse) Summarise(p Parameters) *posterior.Summary {
	if !(s.condition(p) < math.Inf(1)) {
		return nil
	}
	return posterior.Summarise(s.w, s.inner)
}

// SparsePosterior returns the posterior that s summarises under p, or nil if they do not agree.
func SparsePosterior(p Parameters, s *posterior.Summary) *Posterior {
	factors, ok := s.Factors(p.Inducing.Cols, func(u vec.Matrix) bool { return factorInducing(u, new(kernel.Block), p) })
	if !ok {
		return nil
	}
	return &Posterior{Factors: factors, kernel: p.Kernel, centres: p.Inducing}
}

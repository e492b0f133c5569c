// Package kernelgp is the algebra of Gaussian processes under any kernel of package kernel: the
// marginal likelihoods, the posterior, and its Taylor expansion. Package se does the same for the
// squared exponential alone, faster and with exact moments.
//
// Sets of points are matrices with one column for each point.
package kernelgp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/gp/kernel"
	"runexp/models/internal/gp/posterior"
	"runexp/models/internal/vec"
)

// Parameters are all that training sets. A gradient is held in Parameters too. It is by the
// logarithm of each, except Inducing.
type Parameters struct {
	kernel.Kernel
	Noise float64
	// Inducing holds the pseudo-inputs of a sparse model.
	Inducing vec.Matrix
}

// tile is the side of the square in which a kernel is evaluated at a time.
const tile = 128

func columns(x vec.Matrix, from, to int) vec.Matrix { return x.Slice(0, x.Rows, from, to) }

// eachTile sets block to each tile of k(a, b) in turn, or with upper set to those that reach
// the upper triangle.
func eachTile(block *kernel.Block, k kernel.Kernel, a, b vec.Matrix, upper bool, use func(top, bottom, left, right int)) {
	for top := 0; top < a.Cols; top += tile {
		first := 0
		if upper {
			first = top
		}
		for left := first; left < b.Cols; left += tile {
			bottom, right := min(top+tile, a.Cols), min(left+tile, b.Cols)
			block.Set(k, columns(a, top, bottom), columns(b, left, right))
			use(top, bottom, left, right)
		}
	}
}

// Between sets dst = k(a, b), or at least its upper triangle.
func Between(dst vec.Matrix, block *kernel.Block, k kernel.Kernel, a, b vec.Matrix, upper bool) {
	clear(dst.Data)
	eachTile(block, k, a, b, upper, func(top, bottom, left, right int) { block.AddTo(dst.Slice(top, bottom, left, right)) })
}

// Gaussian factors the covariance C in the upper triangle of square, sets β = C⁻¹y, and returns
//
//	F = −log N(y; 0, C) = ½ (yᵀβ + log|C| + N log 2π)
//
// or +Inf if C is not positive definite.
func Gaussian(beta []float64, square vec.Matrix, y []float64) float64 {
	if !vec.Cholesky(square) {
		return math.Inf(1)
	}
	copy(beta, y)
	vec.SolveVecT(beta, square)
	misfit := vec.Dot(beta, beta)
	vec.SolveVec(beta, square)
	return (misfit + vec.LogDet(square) + float64(len(y))*math.Log(2*math.Pi)) / 2
}

// LikelihoodGradient follows Gaussian. It sets square to the gradient of F by the upper triangle of C,
// which is C⁻¹ − ββᵀ above the diagonal, half that on it, and zero below.
func LikelihoodGradient(square vec.Matrix, beta []float64) bool {
	if !vec.Invert(square) {
		return false
	}
	for i, b := range beta {
		row := square.Row(i)
		clear(row[:i])
		vec.AddScaled(row[i:], -b, beta[i:])
		row[i] /= 2
	}
	return true
}

// Exact is the marginal likelihood of the exact GP. It holds one N × N matrix, and is not safe
// for concurrent use.
type Exact struct {
	x, square  vec.Matrix
	y, weights []float64
	block      kernel.Block
}

// NewExact returns the marginal likelihood of the targets y at the points x.
func NewExact(x vec.Matrix, y []float64) *Exact {
	return &Exact{x: x, y: y, square: vec.New(len(y), len(y)), weights: make([]float64, len(y))}
}

// Evaluate returns the negative log marginal likelihood, or +Inf where it is not defined. It adds
// the gradient to grad, unless that is nil.
func (e *Exact) Evaluate(grad *Parameters, p Parameters) float64 {
	Between(e.square, &e.block, p.Kernel, e.x, e.x, true)
	for i := range e.y {
		e.square.Row(i)[i] += p.Noise
	}
	value := Gaussian(e.weights, e.square, e.y)
	if grad == nil || math.IsInf(value, 1) {
		return value
	}
	if !LikelihoodGradient(e.square, e.weights) {
		return math.Inf(1)
	}
	grad.Noise += p.Noise * floats.Sum(diagonalOf(e.square))
	PullSquare(grad.Kernel, &e.block, p.Kernel, e.x, e.square)
	return value
}

// PullSquare takes what LikelihoodGradient gave for a covariance that has the term k(x, x), and adds the
// gradient by k to grad.
func PullSquare(grad kernel.Kernel, block *kernel.Block, k kernel.Kernel, x, slope vec.Matrix) {
	eachTile(block, k, x, x, true, func(top, bottom, left, right int) {
		block.Pull(grad, vec.Matrix{}, vec.Matrix{}, slope.Slice(top, bottom, left, right))
	})
}

func diagonalOf(square vec.Matrix) []float64 {
	diagonal := make([]float64, square.Rows)
	for i := range diagonal {
		diagonal[i] = square.At(i, i)
	}
	return diagonal
}

// ExactPosterior conditions on the targets y at the points x. It returns nil if K + σ²I cannot
// be factored.
func ExactPosterior(p Parameters, x vec.Matrix, y []float64) *Posterior {
	e := NewExact(x, y)
	if !(e.Evaluate(nil, p) < math.Inf(1)) {
		return nil
	}
	return &Posterior{kernel: p.Kernel, centres: x, Factors: posterior.Factors{Weights: e.weights, Factor: e.square}}
}

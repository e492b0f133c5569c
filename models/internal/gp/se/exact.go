package se

import (
	"math"
	"runtime"

	"runexp/models/compute"
	"runexp/models/internal/gp/posterior"
	"runexp/models/internal/vec"
)

// strip is the number of rows of an N × N matrix that are worked on at a time.
const strip = 96

// Exact is the marginal likelihood of the exact GP. It holds one N × N matrix, and is
// not safe for concurrent use.
type Exact struct {
	x      vec.Matrix
	y      []float64
	centre []float64

	kernel  kernel
	points  points
	square  vec.Matrix
	weights []float64
	scratch []float64
}

// NewExact returns the marginal likelihood of the targets y at the points x.
func NewExact(x vec.Matrix, y []float64) *Exact {
	return &Exact{x: x, y: y, centre: centreOf(x), square: newSquare(len(y)), weights: make([]float64, len(y))}
}

// newSquare first collects the garbage if the matrix is large, so that it takes the
// place of the last one.
func newSquare(n int) vec.Matrix {
	if n >= 2000 {
		runtime.GC()
	}
	return vec.New(n, n)
}

// spare returns room for the part of row i that is right of the diagonal. It lies in the
// lower triangle, which the factor and its inverse leave alone.
func (e *Exact) spare(i int) []float64 {
	row := len(e.y) - 1 - i
	return e.square.Row(row)[:row]
}

// factor sets square to the Cholesky factor of K + σ²I, and weights to β = (K + σ²I)⁻¹ y.
// If keep is set, it leaves a copy of K in spare.
func (e *Exact) factor(p *Parameters, keep bool) bool {
	n := len(e.y)
	e.kernel = newKernel(p, e.centre)
	e.kernel.place(&e.points, e.x)
	compute.For((n+strip-1)/strip, func(s int) {
		top, bottom := s*strip, min((s+1)*strip, n)
		e.kernel.between(e.square.Slice(top, bottom, top, n), e.points.slice(top, bottom), e.points.slice(top, n))
	})
	for i := range n {
		e.square.Set(i, i, p.Signal+p.Noise)
		if keep {
			copy(e.spare(i), e.square.Row(i)[i+1:])
		}
	}
	if !vec.Cholesky(e.square) {
		return false
	}
	copy(e.weights, e.y)
	posterior.Solve(e.weights, e.square)
	return true
}

// Evaluate returns the negative log marginal likelihood F, or +Inf where it is not
// defined, and writes its gradient to grad unless that is nil. With C = K + σ²I,
//
//	F = ½ yᵀβ + ½ log|C| + ½ N log 2π        ∂F/∂C = ½ (C⁻¹ − ββᵀ)
func (e *Exact) Evaluate(grad, p *Parameters) float64 {
	if !e.factor(p, grad != nil) {
		return math.Inf(1)
	}
	n := len(e.y)
	value := (vec.Dot(e.y, e.weights) + vec.LogDet(e.square) + float64(n)*math.Log(2*math.Pi)) / 2
	if grad == nil {
		return value
	}
	if !vec.Invert(e.square) {
		return math.Inf(1)
	}
	if e.scratch == nil {
		e.scratch = make([]float64, min(strip, n)*n)
	}
	rows := e.points.left.Rows
	sum, trace := vec.New(rows, n), 0.0
	for top := 0; top < n; top += strip {
		bottom := min(top+strip, n)
		a, b, h := e.points.slice(top, bottom), e.points.slice(top, n), vec.View(bottom-top, n-top, e.scratch)
		for i := top; i < bottom; i++ {
			slope, row := e.square.Row(i)[i:], h.Row(i-top)
			vec.AddScaled(slope, -e.weights[i], e.weights[i:])
			trace += slope[0] / 2
			vec.Times(row[i-top+1:], e.spare(i), slope[1:])
			clear(row[:i-top+1])
		}
		pull(sum.Slice(0, rows, top, bottom), sum.Slice(0, rows, top, n), h, a, b)
	}
	grad.clear()
	grad.Signal, grad.Noise = trace*p.Signal, trace*p.Noise
	e.kernel.chain(grad, vec.Matrix{}, sum, e.x, e.points, p)
	return value
}

// ExactPosterior conditions on the targets y at the points x. It returns nil if K + σ²I
// cannot be factored.
func ExactPosterior(p *Parameters, x vec.Matrix, y []float64) *Posterior {
	e := NewExact(x, y)
	if !e.factor(p, false) {
		return nil
	}
	return &Posterior{kernel: e.kernel, centres: e.points, Factors: posterior.Factors{Weights: e.weights, Factor: e.square}}
}

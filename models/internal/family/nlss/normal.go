package nlss

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/optim/marquardt"
	"runexp/models/internal/vec"
)

// mostKept is the most elements of a Jacobian that is kept for correcting a step.
const mostKept = 6 << 20

// scratch is shared by all descents, so that memory grows with the cores in use.
var scratch = sync.Pool{New: func() any { return new([]float64) }}

// A linearisation is the normal equations at a point.
type linearisation struct {
	*descent
	weights           []float64
	curvature, factor vec.Matrix
	gradient          []float64
	// follows has the derivative of each segment's start by the parameters.
	follows []vec.Matrix
	// jacobians has each segment's J, and errors its errors at the last point tried. Both are
	// nil if J is too large to keep.
	jacobians []vec.Matrix
	errors    [][]float64
	space     *[]float64
}

// newLinearisation also returns room for each block's JᵀJ.
func (d *descent) newLinearisation() (l *linearisation, grams []vec.Matrix) {
	n, p, outputs := d.net.States, len(d.parameters), d.net.Outputs
	cols, height := padded(n+p), total(d.segments)*outputs
	size := len(d.blocks)*p*p + len(d.segments)*n*p
	keeps := height*cols <= mostKept
	if keeps {
		size += height * (cols + 1)
	}
	l = &linearisation{descent: d, space: scratch.Get().(*[]float64)}
	if len(*l.space) < size {
		*l.space = make([]float64, size)
	}
	free := *l.space
	take := func(rows, cols int) vec.Matrix {
		m := vec.View(rows, cols, free)
		free = free[rows*cols:]
		return m
	}
	if keeps {
		for _, s := range d.segments {
			l.jacobians = append(l.jacobians, take(s.length()*outputs, cols))
		}
		for _, s := range d.segments {
			l.errors = append(l.errors, take(s.length(), outputs).Data)
		}
	}
	for range d.segments {
		l.follows = append(l.follows, take(n, p))
	}
	for range len(d.blocks) - 1 {
		grams = append(grams, take(p, p))
	}
	l.factor = take(p, p)
	return l, grams
}

func (l *linearisation) release() { scratch.Put(l.space) }

func (d *descent) linearise(ctx context.Context, weights []float64) *linearisation {
	l, grams := d.newLinearisation()
	l.weights = weights
	gradients := vec.New(len(grams), len(d.parameters))
	d.eachBlock(func(b, first, end int) {
		differentiator := newDifferentiator(d.net, d.parameters, d.record, l.weights)
		clear(grams[b].Data)
		for i := first; i < end && ctx.Err() == nil; i++ {
			var keep vec.Matrix
			if l.jacobians != nil {
				keep = l.jacobians[i]
			}
			differentiator.follow(l.follows[i], d.headOf(d.segments[i]))
			differentiator.linearise(d.segments[i], l.follows[i], grams[b], gradients.Row(b), keep)
		}
	})
	for _, gram := range grams[1:] {
		floats.Add(grams[0].Data, gram.Data)
	}
	l.curvature, l.gradient = grams[0], l.withPrior(d.point, gradients)
	for i, q := range d.parameters {
		l.curvature.Row(i)[i] += q.precision
	}
	return l
}

// withPrior adds up the blocks' gradients and that of the prior at p.
func (l *linearisation) withPrior(p point, gradients vec.Matrix) []float64 {
	gradient := make([]float64, len(l.parameters))
	for i, q := range l.parameters {
		gradient[i] = q.precision * (p.net.Theta[q.index] - q.centre) / q.size
	}
	for b := range gradients.Rows {
		floats.Add(gradient, gradients.Row(b))
	}
	return gradient
}

// gradientAt puts the errors at p, the last point tried, through the kept Jacobian, and adds
// the pull of the prior and of the damping.
func (l *linearisation) gradientAt(p point, shift float64) []float64 {
	gradients := vec.New(len(l.blocks)-1, len(l.parameters))
	l.eachBlock(func(b, first, end int) {
		for i := first; i < end; i++ {
			errors := l.errors[i]
			for c, weight := range l.weights {
				for k := c; k < len(errors); k += len(l.weights) {
					errors[k] *= weight * l.weights[0]
				}
			}
			vec.MulVecT(gradients.Row(b), 1, l.jacobians[i].Slice(0, len(errors), 0, gradients.Cols), errors, 1)
		}
	})
	gradient := l.withPrior(p, gradients)
	for i, q := range l.parameters {
		gradient[i] += shift * (p.net.Theta[q.index] - l.net.Theta[q.index]) / q.size
	}
	return gradient
}

// move returns the point one step from p, evaluated.
func (l *linearisation) move(p point, system marquardt.System, gradient []float64) point {
	step := make([]float64, len(gradient))
	copy(step, gradient)
	system.Solve(step)
	next := p.clone()
	for i, q := range l.parameters {
		next.net.Theta[q.index] -= step[i] * q.size
	}
	if l.stable {
		stabilise(next.net.transition())
	}
	for i, s := range next.segments {
		vec.MulVec(s.start, -1, l.follows[i], step, 1)
	}
	l.evaluate(&next, l.weights, l.errors)
	return next
}

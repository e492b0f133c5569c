package rollout

import (
	"context"
	"math"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/optim/marquardt"
	"runexp/models/internal/vec"
)

// leastVariance keeps the prior in force where the data have no noise.
const leastVariance = 1e-8

// A descent trains one member. With the noise variance at its best value, and n errors
// that count as n/ridge independent ones, it minimises
//
//	−2 log p(θ | y) = (n/ridge) log(Σe²/n) − 2 log p(θ)
type descent struct {
	record  *record
	prior   prior
	theta   []float64
	ridge   float64
	damping marquardt.Damping
	rng     *rand.Rand
	// settled is the stage of the curriculum on which no step gains any more.
	settled curriculumStage
}

// A curriculumStage is what one step trains on: one in every few simulations of some length.
type curriculumStage struct{ rollout, every int }

// segments start at other samples each time, or the member would learn the noise in their first lags.
func (d *descent) segments(l curriculumStage) (kept []segment) {
	for i, s := range d.record.segments(l.rollout, d.rng.Float64()) {
		// Multiples of the golden ratio are spread evenly, and follow no period in the data.
		if _, u := math.Modf(float64(i) * math.Phi); u*float64(l.every) < 1 {
			kept = append(kept, s)
		}
	}
	return kept
}

func (o *Options) newDescent(r *record, s shape, rng *rand.Rand) *descent {
	p, theta := o.draw(r, s, rng)
	return &descent{record: r, prior: p, theta: theta, ridge: o.Ridge, rng: rng, damping: marquardt.Initial}
}

// objective also returns the variance ridge·Σe²/n, by which the errors are weighted.
func (d *descent) objective(theta []float64, segments []segment, ridge float64) (value, variance float64) {
	sum, n := newSimulator(d.record, d.prior.shape, theta).squares(segments)
	mean := sum/n + leastVariance
	return n/ridge*math.Log(mean) + d.prior.penalty(theta, nil, vec.Matrix{}), ridge * mean
}

// scratch is shared by the members, so that memory grows with the cores in use.
var scratch = sync.Pool{New: func() any { return new([]float64) }}

// step takes one Levenberg–Marquardt step.
func (d *descent) step(ctx context.Context, l curriculumStage) {
	if d.settled == l {
		return
	}
	p, height := len(d.theta), (blockSteps+d.record.lags)*d.prior.Outputs
	space := scratch.Get().(*[]float64)
	defer scratch.Put(space)
	if len(*space) < p*(2*p+height) {
		*space = make([]float64, p*(2*p+height))
	}
	curvature, factor, rows := vec.View(p, p, (*space)[:p*p]), vec.View(p, p, (*space)[p*p:]), vec.View(height, p, (*space)[2*p*p:])
	gradient, trial, segments := make([]float64, p), make([]float64, p), d.segments(l)
	ridge := d.ridge / float64(l.every)
	before, variance := d.objective(d.theta, segments, ridge)
	newSimulator(d.record, d.prior.shape, d.theta).linearise(ctx, gradient, curvature, rows, segments)
	floats.Scale(1/variance, gradient)
	floats.Scale(1/variance, curvature.Data)
	d.prior.penalty(d.theta, gradient, curvature)
	fell := d.damping.Step(ctx, curvature, factor, func(system marquardt.System) bool {
		copy(trial, gradient)
		system.Solve(trial)
		floats.SubTo(trial, d.theta, trial)
		after, _ := d.objective(trial, segments, ridge)
		if !(after < before) {
			return false
		}
		d.theta = trial
		if system.Attempt == 0 && before-after < 1e-3 {
			d.settled = l
		}
		return true
	})
	if !fell {
		d.settled = l
	}
}

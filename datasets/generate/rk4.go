package generate

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// A field writes dx/dt at time t and state x to rate.
type field func(rate []float64, t float64, x []float64)

// rk4 is the classical Runge-Kutta method, with its work space.
type rk4 struct {
	k1, k2, k3, k4, trial []float64
}

func newRK4(states int) *rk4 {
	vector := func() []float64 { return make([]float64, states) }
	return &rk4{vector(), vector(), vector(), vector(), vector()}
}

// step moves x from time t to t+h:
//
//	x ← x + h (k₁ + 2k₂ + 2k₃ + k₄) / 6
func (r *rk4) step(f field, x []float64, t, h float64) {
	f(r.k1, t, x)
	f(r.k2, t+h/2, floats.AddScaledTo(r.trial, x, h/2, r.k1))
	f(r.k3, t+h/2, floats.AddScaledTo(r.trial, x, h/2, r.k2))
	f(r.k4, t+h, floats.AddScaledTo(r.trial, x, h, r.k3))
	for i := range x {
		x[i] += h * (r.k1[i] + 2*r.k2[i] + 2*r.k3[i] + r.k4[i]) / 6
	}
}

// advance moves x from time t to t+span, in equal steps of at most longest.
func (r *rk4) advance(f field, x []float64, t, span, longest float64) {
	n := substeps(span, longest)
	h := span / float64(n)
	for i := range n {
		r.step(f, x, t+float64(i)*h, h)
	}
}

// substeps returns the fewest equal steps of at most longest that cover span. A step
// that divides span but for rounding is taken as it is.
func substeps(span, longest float64) int {
	return max(1, int(math.Ceil(span/longest*(1-1e-12))))
}

// maxSubsteps bounds the integration steps in one sample.
const maxSubsteps = 1e5

// checkStep refuses a step that would take too long to cover one sample.
func checkStep(period, step float64) error {
	if !(period > 0 && step > 0) {
		return fmt.Errorf("period and step must be above 0, and are %g and %g", period, step)
	}
	if period/step > maxSubsteps {
		return fmt.Errorf("a step of %g takes %.3g steps for each sample, and the limit is %g", step, period/step, maxSubsteps)
	}
	return nil
}

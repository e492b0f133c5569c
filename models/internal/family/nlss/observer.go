package nlss

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/optim/marquardt"
	"runexp/models/internal/vec"
)

// observe simulates the samples [from, to) from the present state, and after each adds Kᵀe to
// the state, where e is the measured outputs less the simulated. An empty gain K adds nothing.
// It returns the sum of the squares of the weighted e, and appends those to errors unless that is nil.
func (s *simulator) observe(r *record, from, to int, gain, weights, errors []float64) (sum float64, _ []float64) {
	y, tape, x := rows(s.y, 0, 1), rows(s.tape, 0, 1), s.state()
	for t := from; t < to; t++ {
		s.Simulate(s.x, y, tape, rows(r.u, t, t+1))
		for c, measured := range r.y.Row(t) {
			e := measured - y.Data[c]
			if s.trackers != nil && (math.IsNaN(measured) || !math.IsNaN(e)) {
				e = s.trackers[c].whiten(e, nil, nil)
			}
			if math.IsNaN(measured) {
				continue
			}
			if len(gain) > 0 {
				floats.AddScaled(x, e, gain[c*len(x):][:len(x)])
			}
			sum += e * e * weights[c] * weights[c]
			if errors != nil {
				errors = append(errors, e*weights[c])
			}
		}
	}
	return sum, errors
}

// learnGain returns the gain that minimises the one-step errors, which for a linear model is
// the Kalman gain of its innovations form. It returns nil if correcting the state gains too
// little, as when all the noise is in the sensors.
func (d *descent) learnGain(ctx context.Context, n network) []float64 {
	const steps, nudge = 12, 1e-6
	s, weights, segments := newSimulator(n), d.weights(), sample(d.segments, 2000)
	run := func(gain, errors []float64) (sum float64, _ []float64) {
		for _, at := range segments {
			s.restart(at.start, d.record.drifts)
			var part float64
			part, errors = s.observe(d.record, at.from, min(at.to, at.from+2000), gain, weights, errors)
			sum += part
		}
		return sum, errors
	}
	p := n.States * n.Outputs
	gain, gradient, damping := make([]float64, p), make([]float64, p), marquardt.Damping(1e-4)
	plain, errors := run(gain, []float64{})
	count := float64(len(errors))
	if whiteness(errors, n.Outputs) || plain*d.ridge < 1e-3*count {
		return nil
	}
	jacobian, curvature, factor := vec.New(p, len(errors)), vec.New(p, p), vec.New(p, p)
	least := plain
	for range steps {
		for i := range p {
			moved := slices.Clone(gain)
			moved[i] += nudge
			run(moved, jacobian.Row(i)[:0])
			floats.Sub(jacobian.Row(i), errors)
		}
		vec.GramNT(curvature, 1/(nudge*nudge), jacobian, 0)
		vec.MulVec(gradient, 1/nudge, jacobian, errors, 0)
		before := least
		damping.Step(ctx, curvature, factor, func(system marquardt.System) bool {
			trial := slices.Clone(gradient)
			system.Solve(trial)
			floats.SubTo(trial, gain, trial)
			if n.Features == 0 && !n.observerIsStable(trial) {
				return false
			}
			sum, left := run(trial, make([]float64, 0, len(errors)))
			if !(sum < least) {
				return false
			}
			gain, least, errors = trial, sum, left
			return true
		})
		if least > 0.995*before {
			break
		}
	}
	if count*math.Log(plain/least) < float64(p)*math.Log(count) {
		return nil
	}
	return gain
}

// observerIsStable reports whether the error in the state of a linear model dies away under a gain.
// One that does not may still suit the training segments, whose starts are right.
func (n network) observerIsStable(gain []float64) bool {
	a := vec.New(n.States, n.States)
	vec.Copy(a, n.transition())
	vec.Mul(a, -1, n.m().Slice(0, n.States, n.States, n.results()), vec.View(n.Outputs, n.States, gain), 1)
	return isStable(a)
}

// whiteness reports whether errors, with the outputs of a sample side by side, show no
// correlation over a few samples.
func whiteness(errors []float64, outputs int) bool {
	limit := 3 * floats.Dot(errors, errors) / math.Sqrt(float64(len(errors)))
	for lag := 1; lag <= min(4*outputs, len(errors)); lag++ {
		if math.Abs(floats.Dot(errors[lag:], errors[:len(errors)-lag])) > limit {
			return false
		}
	}
	return true
}

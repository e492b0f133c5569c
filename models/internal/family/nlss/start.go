package nlss

import (
	"context"
	"math"
	"slices"

	"runexp/models/forecast"
)

// clearlyUnstable is the radius beyond which a pole is not taken for an integrator's.
const clearlyUnstable = 1.005

// start returns the problem of a training part, and the subspace models for it with the best first.
// It looks at the errors of the best for a dead time and for a drift, and allows for those that it finds.
func (s *Structure) start(ctx context.Context, train forecast.Series, spare int) (problem, []*descent, error) {
	p, err := s.newProblem(train)
	if err != nil {
		return p, nil, err
	}
	found, err := s.identify(ctx, p, spare)
	if err != nil {
		return p, nil, err
	}
	p, found = s.allowForDeadTime(ctx, train, spare, p, found)
	if p.Drifts = p.findDrifts(ctx, found[0]); p.Drifts != nil {
		p.record.drifts = p.Drifts
		if found, err = s.identify(ctx, p, spare); err != nil {
			return p, nil, err
		}
		// Only now do the errors hold the whole of the drift.
		copy(p.Drifts, found[0].fitDrifts())
		for k, d := range found {
			found[k] = p.complete(ctx, d.net.clone(), d.segments)
			found[k].mirrored = d.mirrored
		}
	}
	for _, d := range found {
		d.normalise()
	}
	return p, found, ctx.Err()
}

// allowForDeadTime identifies the model again with the dead time that the inputs share, and keeps it if its error is clearly less.
func (s *Structure) allowForDeadTime(ctx context.Context, train forecast.Series, spare int, p problem, found []*descent) (problem, []*descent) {
	// These correlations of the errors with a late input are worth another try, and a warning.
	const suspect, certain = 0.2, 0.45
	times, unexplained := found[0].deadTimes()
	if unexplained < suspect {
		return p, found
	}
	acting := slices.DeleteFunc(slices.Clone(times), func(t int) bool { return t < 0 })
	first, last := slices.Min(acting), slices.Max(acting)
	if isLate(last-first) && unexplained > certain {
		forecast.Warn(ctx, "input %d acts only after about %d samples, and input %d after %d; the model has one delay for all its inputs, so shift the late one in the data, or raise states",
			slices.Index(times, last)+1, s.InputDelay+last, slices.Index(times, first)+1, s.InputDelay+first)
	}
	if !isLate(first) {
		return p, found
	}
	delayed := *s
	delayed.InputDelay += first - 1
	later, err := delayed.newProblem(train)
	if err != nil {
		return p, found
	}
	better, err := delayed.identify(ctx, later, spare)
	if err != nil || !(better[0].logError() < found[0].logError()+math.Log(0.8)) {
		return p, found
	}
	later.DeadTime = first - 1
	forecast.Warn(ctx, "the inputs act only after a dead time, so the model delays them by %d samples; input_delay: %[1]d asks for that", delayed.InputDelay)
	return later, better
}

// warnOfMisfit says why a trained model simulates its own training part badly, if it does.
func (d *descent) warnOfMisfit(ctx context.Context) {
	// An error this small shows that the mirror did no harm.
	const smallError = 0.02
	if d.net.Inputs == 0 {
		return
	}
	_, errors := d.simulation()
	var worst float64
	for _, runs := range errors {
		var e moments
		for _, v := range slices.Concat(runs...) {
			e.add(v * v)
		}
		worst = max(worst, e.mean)
	}
	switch {
	case d.mirrored > clearlyUnstable && worst > smallError:
		forecast.Warn(ctx, "the data show an unstable pole of radius %.3f, which this model mirrors into the unit circle; "+
			"if the plant is unstable, as it may be in a closed loop, use arx and forecast a few steps ahead", d.mirrored)
	case worst > 1.1 && d.record.drifts != nil:
		forecast.Warn(ctx, "the outputs drift so much that the model simulates its training part worse than the mean does; trust only its forecasts of a few steps")
	case worst > 1.1:
		forecast.Warn(ctx, "the model simulates its training part worse than the mean does; try difference: true if the output integrates, or else arx")
	}
}

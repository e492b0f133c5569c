package ets

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/component/season"
	"runexp/models/internal/component/univariate"
	"runexp/models/internal/optim/minimize"
)

// The usual bounds: 0 < α < 1, 0 < β < α, 0 < γ < 1 − α, and φ between these two.
const (
	margin              = 1e-4
	leastPhi, mostPhi   = 0.8, 0.98
	smoothingParameters = 4
)

// A likelihood is that of one form, as a function of coordinates: the logits of α, β, γ and φ within
// their bounds, and then each record's first state, as steps from a guess.
type likelihood struct {
	smoothing
	fixed   bool // only the states are free
	records [][]float64
	guesses []state
	unit    struct{ level, slope, seasonal float64 } // of a step: about a standard error
	samples float64
	least   float64 // the floor under Σe²
	steps   [][]step
	squares float64 // Σe² at the last evaluation
}

func newLikelihood(f form, period int, records [][]float64) *likelihood {
	if !f.seasonal() {
		period = 1
	}
	l := &likelihood{smoothing: smoothing{Form: f}, records: records}
	var changes []float64
	for _, y := range records {
		pattern := season.Decompose(y, period, f.scaling())
		adjusted := pattern.Adjust(y)
		early := adjusted[:min(max(10, 2*period), len(y))]
		guess := state{Seasonal: pattern.Indices}
		guess.Level, _ = univariate.Moments(early)
		if f.trended() {
			guess.Level, guess.Slope = univariate.Line(early)
			guess.Level -= guess.Slope
		}
		if f.relative() && min(guess.Level, guess.Level+guess.Slope) <= 0 {
			guess.Level, guess.Slope = adjusted[0], 0
		}
		l.guesses, l.steps = append(l.guesses, guess), append(l.steps, make([]step, len(y)))
		l.samples += float64(univariate.Present(y))
		changes = append(changes, floats.SubTo(make([]float64, len(y)-1), adjusted[1:], adjusted[:len(y)-1])...)
	}
	all := slices.Concat(records...)
	level, spread := univariate.Moments(all)
	_, noise := univariate.Moments(changes)
	if !(noise > 1e-6*spread) {
		noise = 1e-3 * spread
	}
	length := l.samples / float64(len(records))
	l.unit.level, l.unit.slope, l.unit.seasonal = noise, noise/math.Sqrt(length)/2, noise*math.Sqrt(float64(period)/length)
	l.least = l.samples * univariate.LeastVariance(all)
	if f.scaling() {
		l.unit.seasonal /= level
	}
	if f.relative() {
		l.least /= level * level
	}
	return l
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
func logit(p float64) float64    { return math.Log(p / (1 - p)) }

// set takes the parameters from theta, and returns the first states.
func (l *likelihood) set(theta []float64) []state {
	if !l.fixed {
		l.Alpha, l.Phi = margin+(1-2*margin)*logistic(theta[0]), 1
		if l.Form.trended() {
			l.Beta = margin + (l.Alpha-margin)*logistic(theta[1])
		}
		if l.Form.seasonal() {
			l.Gamma = margin + (1-l.Alpha-margin)*logistic(theta[2])
		}
		if l.Form.damped() {
			l.Phi = leastPhi + (mostPhi-leastPhi)*logistic(theta[3])
		}
	}
	states, rest := make([]state, len(l.guesses)), theta[smoothingParameters:]
	for r, g := range l.guesses {
		m := len(g.Seasonal)
		states[r] = state{g.Level + l.unit.level*rest[0], g.Slope + l.unit.slope*rest[1], slices.Clone(g.Seasonal)}
		floats.AddScaled(states[r].Seasonal, l.unit.seasonal, rest[2:2+m])
		rest = rest[2+m:]
	}
	return states
}

// evaluate is a minimize.Objective, and leaves out the gradient if grad is nil. It returns the
// negative log likelihood at the best variance, less a constant: ½ n log Σe² + Σ log μ.
func (l *likelihood) evaluate(grad, theta []float64) float64 {
	states, period := l.set(theta), len(l.guesses[0].Seasonal)
	if !l.fixed && !l.forgets(period) {
		return math.Inf(1)
	}
	var logs float64
	l.squares = l.least
	for r, y := range l.records {
		l.filter(states[r], y, l.steps[r])
		squares, more := l.misfit(y, l.steps[r])
		l.squares, logs = l.squares+squares, logs+more
	}
	if grad != nil {
		l.gradient(grad, theta, period)
	}
	return l.samples/2*math.Log(l.squares) + logs
}

// gradient is zero by what the form lacks, so that stays where it starts.
func (l *likelihood) gradient(grad, theta []float64, period int) {
	clear(grad)
	var by smoothing
	for r, y := range l.records {
		first, own := l.pull(&by, y, l.steps[r], period, l.samples/l.squares), grad[smoothingParameters+r*(2+period):]
		own[0] = l.unit.level * first.Level
		if l.Form.trended() {
			own[1] = l.unit.slope * first.Slope
		}
		if l.Form.seasonal() {
			floats.ScaleTo(own[2:2+period], l.unit.seasonal, first.Seasonal)
		}
	}
	if l.fixed {
		return
	}
	if l.Form.trended() {
		grad[1] = by.Beta * (l.Alpha - margin)
		by.Alpha += by.Beta * logistic(theta[1])
	}
	if l.Form.seasonal() {
		grad[2] = by.Gamma * (1 - l.Alpha - margin)
		by.Alpha -= by.Gamma * logistic(theta[2])
	}
	if l.Form.damped() {
		grad[3] = by.Phi * (mostPhi - leastPhi)
	}
	grad[0] = by.Alpha * (1 - 2*margin)
	for i, x := range theta[:smoothingParameters] {
		grad[i] *= logistic(x) * logistic(-x)
	}
}

// maximise descends from the best of a few smoothings with a steady season. The likelihood often has a
// second maximum with a season that changes fast, so it descends from there too, unless that starts far behind.
// It leaves l at the best point, and returns the first states and the value there, which is +Inf if the
// form cannot describe the data.
func (l *likelihood) maximise(ctx context.Context) ([]state, float64, error) {
	// A fast season costs a steady one about 0.25 for each sample.
	const steady, fast, behind = 0.1, 0.8, 0.2
	start, first := l.bestStart(steady, 0.1, 0.4, 0.8)
	best, value, err := l.descend(ctx, start)
	if l.Form.seasonal() && !l.fixed && err == nil {
		if start, second := l.bestStart(fast, 0.1, 0.3); second < first+behind*l.samples {
			var other []float64
			if other, second, err = l.descend(ctx, start); second < value {
				best, value = other, second
			}
		}
	}
	if err != nil || math.IsInf(value, 1) {
		return nil, value, err
	}
	l.evaluate(nil, best)
	return l.set(best), value, nil
}

// bestStart returns the best of a few smoothings in which γ has the given share of its range, and its value.
func (l *likelihood) bestStart(gamma float64, alphas ...float64) (start []float64, least float64) {
	theta := make([]float64, smoothingParameters+len(l.guesses)*(2+len(l.guesses[0].Seasonal)))
	start, least = slices.Clone(theta), math.Inf(1)
	for _, alpha := range alphas {
		for _, beta := range []float64{0.02, 0.2} {
			copy(theta, []float64{logit(alpha), logit(beta), logit(gamma), logit(0.8)})
			if value := l.evaluate(nil, theta); value < least {
				start, least = slices.Clone(theta), value
			}
		}
	}
	return start, least
}

func (l *likelihood) descend(ctx context.Context, start []float64) ([]float64, float64, error) {
	end, value, err := minimize.LBFGS(ctx, l.evaluate, start, minimize.Settings{Iterations: 200, After: minimize.UntilGainBelow(0.01, 5)})
	if errors.Is(err, minimize.ErrStart) {
		return nil, math.Inf(1), nil
	}
	return end, value, err
}

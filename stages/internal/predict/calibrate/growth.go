package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"runexp/stages/internal/artifact/calibration"
	"runexp/stages/internal/metric"
)

const (
	// Errors that grow more slowly than this power of the step count as level.
	leastPower = 0.15
	// mostPower is that of a twice integrated bias. Errors that grow faster are taken to grow exponentially.
	mostPower = 2
	// unboundedLimit is how many times its largest validation errors the intervals of an unbounded series may reach.
	unboundedLimit = 10
)

// extend says how the intervals go on after the last validated step, and where they stop.
//
// The errors of a bounded series stop at √2 times its spread, which is the distance between two
// unrelated values of it. Errors that are well past that show that the series is not bounded.
func extend(curve *calibration.Curve, bins []bin, spread float64) {
	var largest float64
	for _, b := range bins {
		largest = max(largest, b.inUnits)
	}
	curve.Limit = max(math.Sqrt2*spread, largest)
	if largest > 1.25*math.Sqrt2*spread {
		curve.Limit = unboundedLimit * largest
	}
	curve.Power, curve.Rate = lateGrowth(bins)
}

// extendBack mends the steps before the first validated one, which a run-in skips. A model whose variance
// grows faster than its errors gets a small factor far ahead, and that would be too small near the origin.
// So the factor starts where the forecast's usual deviation over those steps becomes the first calibrated
// one, but at no more than 1.
func extendBack(curve *calibration.Curve, all []miss, usual func(steps int) float64) {
	first := slices.MinFunc(all, func(a, b miss) int { return a.step - b.step }).step
	if len(curve.Steps) == 0 || curve.Absolute || first == 1 {
		return
	}
	var deviations []float64
	for _, m := range all {
		if float64(m.step) <= curve.Steps[0] {
			deviations = append(deviations, m.deviation)
		}
	}
	factor := curve.Factors[0]
	if start := min(factor*metric.Median(deviations)/usual(first-1), 1); start > factor {
		curve.Steps = slices.Insert(curve.Steps, 0, 1, float64(first)-0.5)
		curve.Factors = slices.Insert(curve.Factors, 0, start, factor)
	}
}

// lateGrowth fits a power of the step, and an exponential, to the errors over the last three quarters of the steps.
func lateGrowth(bins []bin) (power, rate float64) {
	var steps, logSteps, logErrors []float64
	for i, b := range bins {
		if 4*b.step >= bins[len(bins)-1].step || i >= len(bins)-3 {
			steps, logSteps, logErrors = append(steps, b.step), append(logSteps, math.Log(b.step)), append(logErrors, math.Log(b.factor*b.growth))
		}
	}
	if len(steps) < 2 {
		return 0, 0
	}
	// Errors may have risen early in that stretch and then levelled off, so its last part must rise too.
	_, power = stat.LinearRegression(logSteps, logErrors, nil, false)
	if half := len(steps) / 2; half >= 3 {
		_, late := stat.LinearRegression(logSteps[half:], logErrors[half:], nil, false)
		power = min(power, max(2*late, power/2))
	}
	_, rate = stat.LinearRegression(steps, logErrors, nil, false)
	unexplained := func(x []float64) float64 { return 1 - math.Pow(stat.Correlation(x, logErrors, nil), 2) }
	switch {
	case !(power >= leastPower):
		return 0, 0
	case power > mostPower || power > 1 && len(steps) > 3 && 2*unexplained(steps) < unexplained(logSteps):
		return 0, rate
	}
	return power, 0
}

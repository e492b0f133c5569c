package halving

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"runexp/stages/internal/artifact/validation"
)

// The stage offers two values for calibrate, $stage.widen and $stage.absolute.

// widening returns the factor by which intervals that fit the validation errors should be widened. Those
// errors are few, and the search has made them small. With s the standard deviation of the logarithm of
// each origin's RMSE, and n the number of origins that would cover the folds without overlap, it is
//
//	exp(Margin s / √n)
func (r *race) widening(b blend) float64 {
	var logs []float64
	steps, held := 0, 0
	for i, o := range b.validated.Origins {
		if e := r.measure(only(b.validated, i), "nrmse"); e > 0 && !math.IsInf(e, 1) {
			logs, steps = append(logs, math.Log(e)), steps+o.Steps()
		}
	}
	if len(logs) < 2 {
		return 1
	}
	for _, f := range r.rungs[len(r.rungs)-1] {
		held += f.held
	}
	n := float64(len(logs)) * min(float64(held)/float64(steps), 1)
	return min(math.Exp(*r.Margin*stat.StdDev(logs, nil)/math.Sqrt(n)), mostWidening)
}

// mostWidening is for errors that are next to zero from some origins.
const mostWidening = 5

// overconfident is the ratio of a member's validation MSE to its mean variance above which that variance says nothing.
const overconfident = 25

// lacksVariance reports whether most of the weight of a series' mixture lies with members that know
// only their error of one step. On a chaotic series that is near the rounding error, and differs by
// orders of magnitude between two fits, so the intervals must come from the validation errors alone.
func (r *race) lacksVariance(b blend) bool {
	share := 0.0
	for k, t := range b.members {
		var squares, variances float64
		set := r.joined(t, len(r.rungs)-1)
		for c, spread := range set.Spread {
			validation.Errors(set, c, func(e, variance float64) {
				if spread > 0 {
					squares, variances = squares+(e/spread)*(e/spread), variances+variance/spread/spread
				}
			})
		}
		if squares > overconfident*variances {
			share += b.recipe.Members[k].Weight
		}
	}
	return !r.driven && share > 0.5
}

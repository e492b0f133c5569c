package halving

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/mixture"
	"runexp/stages/internal/metric"
)

// A blend is a mixture of trials, with its forecast of every fold.
type blend struct {
	members   []*trial
	recipe    mixture.Recipe
	validated *forecasts.Set
	loss      float64
}

func (r *race) lastLoss(t *trial) float64 { return t.losses[len(r.rungs)-1] }

// choose mixes the first of the finalists, and leaves out the worst until the rest all have enough
// weight, and together are about as good as the best alone. That is no worse than any baseline.
func (r *race) choose(finalists []*trial) blend {
	for n := min(len(finalists), r.members()); ; n-- {
		b := r.mix(finalists[:n])
		if n == 1 || b.recipe.Members[n-1].Weight >= r.MinWeight && b.loss <= r.Tolerance*r.lastLoss(finalists[0]) {
			return b
		}
	}
}

// mix weights members, of which the first is the best, by their validation errors.
func (r *race) mix(members []*trial) blend {
	b := blend{members: members, recipe: mixture.Recipe{Spread: r.scale.Spread, Trim: r.Trim, Doubt: r.VariancePenalty, Power: r.Power / 2}}
	var (
		sets            []*forecasts.Set
		weights, errors []float64
	)
	for _, t := range members {
		set, weight := r.joined(t, len(r.rungs)-1), 1.0
		if least := r.lastLoss(members[0]); r.lastLoss(t) > least {
			weight = math.Pow(least/r.lastLoss(t), r.Power)
		}
		nrmse := r.measure(set, "nrmse")
		sets, weights, errors = append(sets, set), append(weights, weight), append(errors, nrmse*nrmse)
	}
	for k, weight := range weights {
		b.recipe.Members = append(b.recipe.Members, mixture.Member{Place: k + 1, Weight: weight / floats.Sum(weights), Loss: errors[k]})
	}
	b.recipe.Usual = metric.Median(errors)
	b.validated = forecasts.Mixed(sets)
	for i := range b.validated.Origins {
		var parts []*forecast.Forecast
		for _, set := range sets {
			parts = append(parts, set.Origins[i].Forecast)
		}
		b.validated.Origins[i].Forecast, _ = b.recipe.Mix(parts)
	}
	b.loss = r.loss(b.validated)
	return b
}

// finish fits the members to the whole training part. If a fit fails, it chooses again without that trial.
func (r *race) finish(ctx context.Context, finalists []*trial) error {
	for {
		b := r.choose(finalists)
		wanted := b.members
		if spare := r.fallback(b.members); spare != nil {
			wanted = append(slices.Clone(wanted), spare)
		}
		var requests []*stage.Request
		for _, t := range wanted {
			fit := r.fitTrial(r.Data, t, t.family.Final)
			fit.Quiet = !slices.Contains(b.members, t)
			requests = append(requests, fit)
		}
		fits, err := r.task.Request(ctx, requests...)
		if err != nil {
			return err
		}
		i := slices.IndexFunc(fits, func(in stage.Input) bool { return in.Failure != "" })
		if i < 0 {
			return r.write(b, wanted, fits)
		}
		failed := wanted[i]
		failed.cause = fits[i].Cause
		problem := fmt.Errorf("a trial of %s could not be fitted to the whole training part: %s", failed.family.name, failed.cause)
		if finalists = slices.DeleteFunc(finalists, func(t *trial) bool { return t == failed }); len(finalists) == 0 {
			if finalists = r.leaders(r.soundBaselines(), len(r.rungs)-1, r.Members); len(finalists) == 0 {
				return problem
			}
		}
		r.task.Warn(problem.Error() + "; it is left out")
	}
}

// soundBaselines lists those that have neither failed nor diverged.
func (r *race) soundBaselines() []*trial {
	return slices.DeleteFunc(slices.Clone(r.trials), func(t *trial) bool {
		return !t.family.baseline || t.cause != "" || math.IsInf(r.lastLoss(t), 1)
	})
}

// fallback returns the baseline that forecasts where every member diverges, or nil if a member is one itself.
func (r *race) fallback(members []*trial) *trial {
	best := r.leaders(r.soundBaselines(), len(r.rungs)-1, 1)
	if len(best) == 0 || slices.ContainsFunc(members, func(t *trial) bool { return t.family.baseline }) {
		return nil
	}
	return best[0]
}

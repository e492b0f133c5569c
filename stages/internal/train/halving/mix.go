package halving

import (
	"cmp"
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

// weight is 1 for the least loss.
func (r *race) weight(loss, least float64) float64 {
	if loss <= least {
		return 1
	}
	return math.Pow(least/loss, *r.Power)
}

// share is a finalist's weight with the prior of its family.
func (r *race) share(t *trial, least float64) float64 {
	return cmp.Or(t.family.Prior, 1) * r.weight(r.lastLoss(t), least)
}

// choose mixes the finalists that have the most weight. If the mixture is clearly worse than the best
// of them alone, which no baseline beats, that one gets more and more of the weight until it is not.
func (r *race) choose(finalists []*trial) blend {
	least := r.lastLoss(finalists[0])
	members := slices.Clone(finalists)
	slices.SortStableFunc(members[1:], func(a, b *trial) int { return cmp.Compare(r.share(b, least), r.share(a, least)) })
	members = members[:min(len(members), r.members())]
	var weights []float64
	for _, t := range members {
		weights = append(weights, r.share(t, least))
	}
	for ; ; weights[0] *= 1.25 {
		for len(weights) > 1 && weights[len(weights)-1] < r.MinWeight*floats.Sum(weights) {
			weights = weights[:len(weights)-1]
		}
		if b := r.mix(members[:len(weights)], weights); len(weights) == 1 || b.loss <= r.Tolerance*least {
			return b
		}
	}
}

// mix returns the mixture with these weights, which need not sum to 1.
func (r *race) mix(members []*trial, weights []float64) blend {
	b := blend{members: members, recipe: mixture.Recipe{Spread: r.scale.Spread, Doubt: r.VariancePenalty, Power: *r.Power / 2}}
	if b.recipe.Median = *r.Median; !b.recipe.Median {
		b.recipe.Trim = r.Trim
	}
	var (
		sets    []*forecasts.Set
		squares []float64
	)
	for k, t := range members {
		set := r.joined(t, len(r.rungs)-1)
		nrmse := r.measure(set, "nrmse")
		sets, squares = append(sets, set), append(squares, nrmse*nrmse)
		b.recipe.Members = append(b.recipe.Members, mixture.Member{Place: k + 1, Weight: weights[k] / floats.Sum(weights), Loss: squares[k]})
	}
	b.recipe.Usual = metric.Median(squares)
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
			if finalists = r.leaders(r.soundBaselines(), len(r.rungs)-1, 1); len(finalists) == 0 {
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

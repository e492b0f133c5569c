package halving

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/metric"
	"runexp/stages/internal/train/internal/folds"
	"runexp/stages/internal/train/internal/strategy"
)

// A trial is one setting of a family.
type trial struct {
	family   *entrant
	number   int
	point    strategy.Point
	settings map[string]any
	// forecasts has its forecast of each fold so far.
	forecasts map[*fold]*forecasts.Set
	// losses has its loss on each rung that it has reached, which is +Inf if it failed or diverged.
	losses []float64
	// cause says why it failed.
	cause string
}

// validate fits and forecasts the trials on those folds of a rung that they have not yet seen, and adds their losses.
func (r *race) validate(ctx context.Context, trials []*trial, rung int) error {
	type job struct {
		*trial
		*fold
	}
	var (
		jobs     []job
		requests []*stage.Request
	)
	for _, t := range trials {
		for _, f := range r.rungs[rung] {
			if t.forecasts[f] == nil {
				fit, ahead := r.requests(t, f)
				jobs, requests = append(jobs, job{t, f}), append(requests, fit, ahead)
			}
		}
	}
	results, err := r.task.Request(ctx, requests...)
	if err != nil {
		return err
	}
	for i, j := range jobs {
		fit, ahead := results[2*i], results[2*i+1]
		if j.cause = cmp.Or(j.cause, fit.Cause, ahead.Cause, ahead.Failure); j.cause == "" && j.forecasts == nil {
			j.cause, j.forecasts = r.checkPast(ctx, fit, j.data), map[*fold]*forecasts.Set{}
		}
		if j.cause != "" {
			continue
		}
		set, err := forecasts.Read(ahead, nil)
		if err != nil {
			return err
		}
		r.division.Place(set, j.data, r.data)
		j.forecasts[j.fold] = set
	}
	for _, t := range trials {
		loss := math.Inf(1)
		if t.cause == "" {
			loss = r.loss(r.joined(t, rung))
		}
		t.losses = append(t.losses, loss)
	}
	return r.unfit
}

func (r *race) requests(t *trial, f *fold) (fit, ahead *stage.Request) {
	var changed map[string]any
	if f.recheck {
		changed = t.family.Recheck
	}
	fit = r.fitTrial(f.Input, t, changed)
	fit.Label, fit.Quiet = fmt.Sprint(fit.Label, " fold=", f.number), true
	ahead = &stage.Request{Uses: "forecast", Label: fit.Label, Quiet: true, With: map[string]any{"model": fit, "data": f.Input, "seed": r.Seed, "hold_inputs": true}}
	if f.steps > 0 {
		ahead.With["horizon"], ahead.With["origins"] = f.steps, f.origins
	}
	return fit, ahead
}

// checkPast says if a model needs more samples before an origin than the option past allows. A fold
// would not show that, as its forecasts have all the earlier samples.
func (r *race) checkPast(ctx context.Context, fit stage.Input, fold *series.Data) (cause string) {
	if r.Past == nil || *r.Past >= r.longest() {
		return ""
	}
	m, err := model.Read(r.task, fit)
	if err != nil {
		return err.Error()
	}
	// The values do not matter, so each channel stays at its first measurement.
	level := func(channels [][]float64) (steady [][]float64) {
		for _, values := range channels {
			first := slices.IndexFunc(values, func(v float64) bool { return !math.IsNaN(v) })
			steady = append(steady, slices.Repeat([]float64{values[max(first, 0)]}, *r.Past+1))
		}
		return steady
	}
	_, err = m.Forecast(ctx, forecast.Series{Outputs: level(fold.Train.Outputs), Inputs: level(fold.Train.Inputs)}.Query(*r.Past, 1))
	if short, ok := errors.AsType[*forecast.ShortPastError](err); ok {
		return short.Error()
	}
	return ""
}

// joined returns the trial's forecasts of the folds of a rung.
func (r *race) joined(t *trial, rung int) *forecasts.Set {
	var sets []*forecasts.Set
	for _, f := range r.rungs[rung] {
		sets = append(sets, t.forecasts[f])
	}
	set := folds.Join(sets)
	set.Spread, set.Naive = r.scale.Spread, r.scale.Naive
	return set
}

// chooseMetric also takes the scales from the whole training part, so that every fold counts alike.
func (r *race) chooseMetric() {
	if r.metric = "rmse"; r.Metric != nil {
		r.metric = r.Metric.Name
	} else if several := len(r.data.Outputs) > 1; several && r.driven {
		r.metric = "nrmse"
	} else if several {
		r.metric = "mase"
	} else if !r.driven {
		// From many origins, the squares would be decided by the few forecasts that go astray.
		r.metric = "mae"
	}
	season := 1
	if len(r.data.Train.Seasons) > 0 {
		season = int(math.Round(r.data.Train.Seasons[0]))
	}
	whole := forecasts.Set{Outputs: r.data.Outputs}
	whole.Rescale(r.data, season)
	r.scale = forecasts.Scale{Spread: whole.Spread, Naive: whole.Naive}
}

// sum adds all the known true values to empty sums.
func (r *race) sum(set *forecasts.Set, sums metric.Sums) *metric.Sums {
	for i, o := range set.Origins {
		for sample, truth := range o.Truth {
			for c, values := range truth {
				for step, y := range values {
					variance := math.NaN()
					if o.Variance != nil {
						variance = o.Variance[c][step]
					}
					if !math.IsNaN(y) {
						sums.Add(metric.Value{
							Output: c, Y: y, Mean: o.Mean[c][step], Variance: variance, Marginal: o.Marginal,
							Spread: cmp.Or(r.scale.Spread[c], 1), Naive: cmp.Or(r.scale.Naive[c], 1),
							Trajectory: metric.Trajectory{Origin: i, Sample: sample}, Step: step + 1,
						})
					}
				}
			}
		}
	}
	return &sums
}

// measure returns a built-in metric, or +Inf if the forecast diverged.
func (r *race) measure(set *forecasts.Set, name string) float64 {
	sums := r.sum(set, metric.Sums{})
	loss := metric.All[slices.Index(metric.Names(), name)].Of(sums)
	if sums.Diverged() || math.IsNaN(loss) {
		return math.Inf(1)
	}
	return loss
}

// equalFits is the share of their error by which the forecasts of two families must differ to count as two.
const equalFits = 0.01

// sameForecasts reports whether two trials differ by so little of their validation error that they count as one.
func (r *race) sameForecasts(a, b *trial, rung int) bool {
	var apart, wrong float64
	for _, f := range r.rungs[rung] {
		for i, o := range a.forecasts[f].Origins {
			other := b.forecasts[f].Origins[i]
			for c, means := range o.Mean {
				unit := cmp.Or(r.scale.Spread[c], 1)
				for step, mean := range means {
					if e := (o.Truth[0][c][step] - mean) / unit; !math.IsNaN(e) {
						d := (other.Mean[c][step] - mean) / unit
						apart, wrong = apart+d*d, wrong+e*e
					}
				}
			}
		}
	}
	share := equalFits
	if a.family == b.family && !a.family.baseline {
		share = max(share, r.Distinct)
	}
	return apart <= share*share*wrong
}

package halving

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/metric"
	"runexp/stages/internal/train/internal/folds"
)

// errorMetrics are the built-in metrics that can be the loss. The search compares losses by their
// ratios, so a loss must be an error: never negative, and better when lower.
var errorMetrics = []string{"rmse", "nrmse", "mse", "nmse", "mae", "mase", "smape", "crps"}

func (s *Halving) checkMetric() error {
	if s.Metric == nil {
		return nil
	}
	if err := s.Metric.CheckLoss("metric", "rmse"); err != nil {
		return err
	}
	if s.Metric.Direction() != metric.Lower || s.Metric.BuiltIn() && !slices.Contains(errorMetrics, s.Metric.Name) {
		return stage.Blame("metric", "it must be an error, which is never negative and is better when lower: one of %s, or a formula with better: lower", strings.Join(errorMetrics, ", "))
	}
	return nil
}

// loss returns the metric of the search, or +Inf if the forecast diverged. Of free simulations it is
// the mean over the segments, so that one fit in a poor local optimum does not decide alone.
func (r *race) loss(set *forecasts.Set) float64 {
	if r.rungs[0][0].steps > 0 {
		return r.pooledLoss(set)
	}
	var sum, steps float64
	for i, o := range set.Origins {
		if _, measured := folds.Count([]series.Record{{Series: forecast.Series{Outputs: o.Truth[0]}}}); measured {
			sum, steps = sum+float64(o.Steps())*r.pooledLoss(only(set, i)), steps+float64(o.Steps())
		}
	}
	if steps == 0 {
		return math.Inf(1)
	}
	return sum / steps
}

// only returns the set with just one of its origins.
func only(set *forecasts.Set, origin int) *forecasts.Set {
	one := *set
	one.Origins = set.Origins[origin : origin+1]
	return &one
}

// pooledLoss sets r.unfit if a formula turns out to be no error.
func (r *race) pooledLoss(set *forecasts.Set) float64 {
	if r.Metric == nil || r.Metric.BuiltIn() {
		return r.measure(set, r.metric)
	}
	m, err := r.Metric.Compile()
	if err != nil {
		r.unfit = err
		return math.Inf(1)
	}
	sums := r.sum(set, metric.Sums{Keep: true, Threshold: metric.DefaultThreshold})
	switch loss := m.Of(sums); {
	case sums.Diverged() || math.IsNaN(loss):
		return math.Inf(1)
	case loss < 0:
		r.unfit = fmt.Errorf("the metric %s came to %g, and the search needs an error, which is never negative", m.Formula, loss)
		return math.Inf(1)
	default:
		return loss
	}
}

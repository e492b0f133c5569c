package halving

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/metric"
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

// loss returns the metric of the search, or +Inf if the forecast diverged. A formula that turns out
// to be no error sets r.unfit.
func (r *race) loss(set *forecasts.Set) float64 {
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

package rank

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/metric"
)

// fewProblems is the number below which a percentile interval covers clearly less than its level.
const fewProblems = 20

// ratios returns, for each model that has one, the geometric mean of its figures over the baseline's.
// With several problems, the ends of its percentile bootstrap interval follow.
func (r *report) ratios(ctx context.Context, g *group, figures [][]float64) ([][]float64, error) {
	all, base := make([][]float64, len(g.models)), 0
	if r.Against != nil {
		base = slices.IndexFunc(g.models, func(model any) bool { return scores.Same(model, r.Against) })
	}
	switch {
	case base < 0:
		r.remark("There are no ratios, since the baseline %s is not among these models.", r.label(r.Axis, r.Against))
		return all, nil
	case r.direction == metric.Nominal:
		return all, nil
	}
	for j := range all {
		logs := make([]float64, len(figures))
		for i, row := range figures {
			if logs[i] = math.Log(row[j]) - math.Log(row[base]); row[j] <= 0 || row[base] <= 0 {
				r.remark("A ratio needs figures above zero in every case.")
			}
		}
		mean := math.Exp(stat.Mean(logs, nil))
		if !(mean > 0 && mean < math.Inf(1)) {
			continue
		}
		if name := r.label(r.Axis, g.models[base]); !slices.Contains(r.baselines, name) {
			r.baselines = append(r.baselines, name)
		}
		if all[j] = []float64{mean}; len(logs) < 2 {
			continue
		} else if len(logs) < fewProblems {
			r.remark("With so few cases, the intervals are somewhat too narrow.")
		}
		// Each model has the same resamples.
		rng, means := forecast.Stream(r.Seed, "bootstrap"), make([]float64, r.Resamples)
		for b := range means {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			for range logs {
				means[b] += logs[rng.IntN(len(logs))] / float64(len(logs))
			}
		}
		slices.Sort(means)
		for _, q := range []float64{(1 - r.Level) / 2, (1 + r.Level) / 2} {
			all[j] = append(all[j], min(math.Exp(stat.Quantile(q, stat.Empirical, means, nil)), math.MaxFloat64))
		}
	}
	return all, nil
}

package calibrate

import (
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/metric"
)

const (
	// gaussianWeight is the number of independent errors that the Gaussian counts for in a shape.
	gaussianWeight = 15
	// farthest bounds a standardised error, which is infinite for a zero under a logarithm.
	farthest = 50
)

// shape returns the quantiles of the standardised errors of a calibrated forecast, so that each
// level holds its share although the errors are skewed or have heavy tails. They are drawn towards
// the Gaussian's, the more so the fewer independent errors there are.
func shape(all []miss) forecasts.Shape {
	if len(all) < 3 {
		return nil
	}
	z, samples := make([]float64, len(all)), map[int]bool{}
	for i, m := range all {
		z[i], samples[m.sample] = min(max(m.standardised(), -farthest), farthest), true
	}
	n := float64(len(z))
	independent := float64(len(samples))
	if r := stat.Correlation(z[1:], z[:len(z)-1], nil); r > 0 {
		independent = min(independent, n*(1-min(r, 1))/(1+r))
	}
	weight := independent / (independent + gaussianWeight)
	slices.Sort(z)
	// The k-th smallest of n errors lies at the level k/(n + 1). Beyond the extremes the tail is Gaussian.
	edge := distuv.UnitNormal.Quantile(n / (n + 1))
	table := make(forecasts.Shape, forecasts.ShapePoints)
	for i := range table {
		score := forecasts.ShapeScore(i)
		inside := min(max(score, -edge), edge)
		place := (distuv.UnitNormal.CDF(inside)*(n+1) - 1) / (n - 1)
		table[i] = weight*(metric.Quantile(z, min(max(place, 0), 1))+score-inside) + (1-weight)*score
	}
	return table
}

package mixture

import (
	"cmp"
	"math"
	"slices"

	"runexp/models/forecast"
)

// centreOnMedian moves a mixture's mean to the weighted median of its parts' means, whose weights sum
// to 1. Simulations of a chaotic series part ways one by one, and the median follows those that are
// still together, where the mean is pulled off by the first to leave. The variance grows by the square of the move.
func centreOnMedian(mixed *forecast.Forecast, parts []*forecast.Forecast, w []float64) {
	var order []int
	for k, weight := range w {
		if weight > 0 {
			order = append(order, k)
		}
	}
	n := len(mixed.Mean)
	for c, means := range mixed.Mean {
		for step, mean := range means {
			value := func(k int) float64 { return parts[k].Mean[c][step] }
			slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(value(a), value(b)), a-b) })
			means[step] = weightedMedian(order, w, value)
			if mixed.Variance != nil {
				mixed.Variance[c][step] = math.FMA(means[step]-mean, means[step]-mean, mixed.Variance[c][step])
			}
			if mixed.Covariance != nil {
				mixed.Covariance[step][c*n+c] = mixed.Variance[c][step]
			}
		}
	}
}

// weightedMedian puts each sorted value at the middle of its share of the weight, and interpolates at one half.
func weightedMedian(order []int, w []float64, value func(int) float64) float64 {
	place := w[order[0]] / 2
	for i, k := range order[1:] {
		before := order[i]
		gap := (w[before] + w[k]) / 2
		if place+gap >= 0.5 {
			return math.FMA(max(0.5-place, 0)/gap, value(k)-value(before), value(before))
		}
		place += gap
	}
	return value(order[len(order)-1])
}

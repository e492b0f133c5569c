package metric

import (
	"math"
	"slices"
)

// Mean divides before it adds, so that large errors do not overflow.
func Mean(values []float64) (mean float64) {
	for _, v := range values {
		mean += v / float64(len(values))
	}
	return mean
}

// Median sorts values, and returns their median.
func Median(values []float64) float64 {
	slices.Sort(values)
	return Quantile(values, 0.5)
}

// Quantile interpolates between order statistics, as NumPy and R do by default.
func Quantile(sorted []float64, p float64) float64 {
	whole, part := math.Modf(p * float64(len(sorted)-1))
	i := int(whole)
	if part == 0 {
		return sorted[i]
	}
	return (1-part)*sorted[i] + part*sorted[i+1]
}

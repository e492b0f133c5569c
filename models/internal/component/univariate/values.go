package univariate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
)

// Present counts the values that are no gaps.
func Present(y []float64) int {
	return floats.Count(func(v float64) bool { return !math.IsNaN(v) }, y)
}

// Trim returns y without the gaps at its ends, and the number of those at its far end.
func Trim(y []float64) (trimmed []float64, trailing int) {
	for len(y) > 0 && math.IsNaN(y[len(y)-1]) {
		y, trailing = y[:len(y)-1], trailing+1
	}
	for len(y) > 0 && math.IsNaN(y[0]) {
		y = y[1:]
	}
	return y, trailing
}

// Records returns the first output of each record, trimmed, leaving out those that are all gaps.
func Records(s forecast.Series) [][]float64 {
	var records [][]float64
	for _, r := range s.Records() {
		if y, _ := Trim(r.Outputs[0]); len(y) > 0 {
			records = append(records, y)
		}
	}
	return records
}

// Longest returns the longest record.
func Longest(records [][]float64) (longest []float64) {
	for _, y := range records {
		if len(y) > len(longest) {
			longest = y
		}
	}
	return longest
}

// Moments returns the mean and the standard deviation of the values that are present.
func Moments(y []float64) (mean, spread float64) {
	return stat.PopMeanStdDev(slices.DeleteFunc(slices.Clone(y), math.IsNaN), nil)
}

// LeastVariance is the floor under the noise variance of a series that a model fits exactly.
func LeastVariance(y []float64) float64 {
	_, spread := Moments(y)
	return max(1e-12*spread*spread, 1e-300)
}

// HasRatios reports whether a multiplicative model suits y: it is positive, and its level is not
// so far above its changes that ratios are differences with fewer digits.
func HasRatios(y []float64) bool {
	mean, spread := Moments(y)
	return spread > 1e-6*mean && !slices.ContainsFunc(y, func(v float64) bool { return v <= 0 })
}

// Line returns the least-squares line through the values that are present, with y[0] at time 0.
func Line(y []float64) (intercept, slope float64) {
	var times, values []float64
	for t, v := range y {
		if !math.IsNaN(v) {
			times, values = append(times, float64(t)), append(values, v)
		}
	}
	if len(values) < 2 {
		return stat.Mean(values, nil), 0
	}
	return stat.LinearRegression(times, values, nil, false)
}

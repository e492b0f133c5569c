package significance

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Ranks gives the least value the rank 1. Equal values share the mean of their ranks.
func Ranks(xs []float64) []float64 {
	sorted, ranks := order(xs), make([]float64, len(xs))
	for start, end := 0, 0; start < len(xs); start = end {
		for end++; end < len(xs) && xs[sorted[end]] == xs[sorted[start]]; {
			end++
		}
		for _, i := range sorted[start:end] {
			ranks[i] = float64(start+end+1) / 2
		}
	}
	return ranks
}

// Friedman returns the p-value of Friedman's test, given the Ranks of the models on each problem.
// The statistic is corrected for ties, and referred to χ².
func Friedman(ranks [][]float64) float64 {
	k := len(ranks[0])
	centre, sums := float64(k+1)/2, make([]float64, k)
	var between, all float64
	for _, row := range ranks {
		for j, r := range row {
			sums[j], all = sums[j]+r-centre, all+(r-centre)*(r-centre)
		}
	}
	for _, s := range sums {
		between += s * s
	}
	if between == 0 {
		return 1
	}
	return distuv.ChiSquared{K: float64(k - 1)}.Survival(float64(k-1) * between / all)
}

// CriticalDifference returns the least difference of mean ranks that Nemenyi's test finds
// significant at a confidence level, for k models on n problems: q √(k(k+1)/12n), where q is the
// quantile of the range of k standard normal values.
func CriticalDifference(k, n int, level float64) float64 {
	low, high := 0.0, 20.0
	for range 50 {
		if middle := (low + high) / 2; rangeCDF(middle, k) < level {
			low = middle
		} else {
			high = middle
		}
	}
	return high * math.Sqrt(float64(k*(k+1))/float64(12*n))
}

// rangeCDF is k ∫ φ(z) (Φ(z + q) − Φ(z))^(k−1) dz, by the trapezoidal rule, which converges very
// fast for a smooth function that vanishes at both ends.
func rangeCDF(q float64, k int) (sum float64) {
	const step = 1.0 / 16
	normal := distuv.UnitNormal
	for z := -10.0; z <= 10; z += step {
		sum += normal.Prob(z) * math.Pow(normal.CDF(z+q)-normal.CDF(z), float64(k-1))
	}
	return float64(k) * sum * step
}

// Package spread makes the predictive variance of models that are trained on simulation
// error, from the disagreement of their members and the error that they left at each step.
package spread

import (
	"math"
	"math/bits"
	"slices"
)

// Octave numbers the steps 0, 1, 2–3, 4–7, and so on.
func Octave(step int) int { return bits.Len(uint(step)) }

// Isotonic is isotonic regression: the non-decreasing sequence nearest to the means sums/counts. It is, at
// each place, the greatest over earlier starts of the least mean of a run from there.
func Isotonic(sums, counts []float64, floor float64) []float64 {
	fit, level := make([]float64, len(sums)), floor
	for i := range fit {
		sum, count, least := 0.0, 0.0, math.Inf(1)
		for j := i; j < len(sums); j++ {
			sum, count = sum+sums[j], count+counts[j]
			if count > 0 {
				least = min(least, sum/count)
			}
		}
		if count > 0 {
			level = max(level, least)
		}
		fit[i] = level
	}
	return fit
}

// Pool returns the winsorised mean and variance of values, which it overwrites. Clipping them to
// their quartiles keeps a member that diverges from spoiling the result.
func Pool(values []float64) (mean, variance float64) {
	slices.Sort(values)
	n := len(values)
	if n == 3 {
		return poolThree(values[0], values[1], values[2])
	}
	low, high := values[(n+1)/4], values[n-1-(n+1)/4]
	for i, v := range values {
		values[i] = min(max(v, low), high)
		mean += values[i] / float64(n)
	}
	for _, v := range values {
		variance += (v - mean) * (v - mean) / float64(n)
	}
	return mean, variance
}

// poolThree takes values in rising order. Both of their quartiles are the median, which is a sound
// mean but leaves no variance. So the farther value is clipped to three times the distance of the nearer.
func poolThree(low, median, high float64) (mean, variance float64) {
	near, far := min(median-low, high-median), max(median-low, high-median)
	far = min(far, 3*near)
	return median, (near*near + far*far) / 3
}

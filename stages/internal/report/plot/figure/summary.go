package figure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"runexp/stages/internal/metric"
)

// A box is Tukey's summary: the whiskers end at the last values within 1.5 interquartile
// ranges of the quartiles.
type box struct {
	low, lower, median, upper, high float64
	outliers                        []float64
}

func summarise(values []float64) box {
	sorted := slices.Sorted(slices.Values(values))
	b := box{lower: metric.Quantile(sorted, 0.25), median: metric.Quantile(sorted, 0.5), upper: metric.Quantile(sorted, 0.75)}
	b.low, b.high = b.lower, b.upper
	reach := 1.5 * (b.upper - b.lower)
	for _, v := range sorted {
		if v < b.lower-reach || v > b.upper+reach {
			b.outliers = append(b.outliers, v)
		} else {
			b.low, b.high = min(b.low, v), max(b.high, v)
		}
	}
	return b
}

// Density returns a Gaussian kernel estimate from the finite samples, with Silverman's
// bandwidth
//
//	h = 0.9 min(σ, IQR/1.34) n^−⅕
//
// It returns nil unless two samples differ.
func Density(samples []float64) (x, density []float64) {
	const points = 400
	sorted := slices.DeleteFunc(slices.Sorted(slices.Values(samples)), func(v float64) bool { return !(math.Abs(v) < 1e150) })
	n := len(sorted)
	if n < 2 || sorted[0] == sorted[n-1] {
		return nil, nil
	}
	spread := stat.StdDev(sorted, nil)
	if iqr := metric.Quantile(sorted, 0.75) - metric.Quantile(sorted, 0.25); iqr > 0 {
		spread = min(spread, iqr/1.34)
	}
	// A kernel narrower than the grid could fall between its points.
	h := max(0.9*spread*math.Pow(float64(n), -0.2), (sorted[n-1]-sorted[0])/points)
	x, density = floats.Span(make([]float64, points), sorted[0]-3*h, sorted[n-1]+3*h), make([]float64, points)
	for i, at := range x {
		from, _ := slices.BinarySearch(sorted, at-6*h)
		to, _ := slices.BinarySearch(sorted, at+6*h)
		for _, v := range sorted[from:to] {
			z := (at - v) / h
			density[i] += math.Exp(-z*z/2) / (float64(n) * h * math.Sqrt(2*math.Pi))
		}
	}
	return x, density
}

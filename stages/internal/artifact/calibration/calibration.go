// Package calibration changes the width of a forecast's intervals by a rule that the stage
// calibrate has found. A saved ensemble keeps the rule, and applies it in the same way.
package calibration

import (
	"math"
	"slices"

	"runexp/models/forecast"
)

// A Curve gives one output's standard deviation a factor for each step. Where the output has a
// transform, the factor applies to the standard deviation of its logarithm.
type Curve struct {
	// Factors holds the factor at each of Steps, which rise from 1. Their logarithm is
	// interpolated between these, and stays level before the first and after the last.
	Steps   []float64 `json:"steps"`
	Factors []float64 `json:"factors"`
	// Absolute says that the factors are themselves the standard deviations, as for a model that has none.
	Absolute bool `json:"absolute,omitempty"`
	// At a step h after Last, the standard deviation is at least that at Last times
	//
	//	(h / Last)^Power exp(Rate (h − Last))
	Last  int     `json:"last,omitempty"`
	Power float64 `json:"power,omitempty"`
	Rate  float64 `json:"rate,omitempty"`
	// Limit, unless it is 0, is the standard deviation in the data's units beyond which nothing is widened.
	Limit float64 `json:"limit,omitempty"`
}

// Constant returns a curve for each factor, which is the same at every step.
func Constant(factors []float64) []Curve {
	curves := make([]Curve, len(factors))
	for c, factor := range factors {
		curves[c] = Curve{Steps: []float64{1}, Factors: []float64{factor}}
	}
	return curves
}

// Fit reports whether each list of curves is whole, and has one curve for each output.
func Fit(passes [][]Curve, outputs int) bool {
	damaged := func(c Curve) bool {
		return len(c.Steps) == 0 || len(c.Steps) != len(c.Factors) || !slices.IsSorted(c.Steps) || slices.Min(c.Factors) <= 0
	}
	return !slices.ContainsFunc(passes, func(curves []Curve) bool { return len(curves) != outputs || slices.ContainsFunc(curves, damaged) })
}

// At returns the factor at a step, counted from 1.
func (c Curve) At(step float64) float64 {
	i, exact := slices.BinarySearch(c.Steps, step)
	if exact || i == 0 || i == len(c.Steps) {
		return c.Factors[min(i, len(c.Steps)-1)]
	}
	share := (step - c.Steps[i-1]) / (c.Steps[i] - c.Steps[i-1])
	return c.Factors[i-1] * math.Pow(c.Factors[i]/c.Factors[i-1], share)
}

// ratios returns what each step's standard deviation is multiplied by.
func (c Curve) ratios(m forecast.Marginal, means, deviations []float64, skipped int) []float64 {
	ratios, last, reached := make([]float64, len(means)), c.Last-skipped, 0.0
	for step, own := range deviations {
		h := float64(skipped + step + 1)
		ratio := c.At(h)
		if step == last && last > 0 && c.Power+c.Rate > 0 {
			// The median keeps one uncertain step from widening all the later ones.
			recent := slices.Sorted(slices.Values(deviations[last-1-last/20 : last]))
			reached = recent[len(recent)/2] * c.At(float64(c.Last))
		}
		if reached > 0 {
			growth := math.Pow(h/float64(c.Last), c.Power) * math.Exp(c.Rate*(h-float64(c.Last)))
			ratio = max(ratio, reached*growth/own)
		}
		if c.Limit > 0 {
			_, square := m.Gaussian(means[step], c.Limit*c.Limit)
			most := math.Sqrt(square) / own
			if !c.Absolute {
				most = max(most, 1)
			}
			ratio = min(ratio, most)
		}
		ratios[step] = ratio
	}
	return ratios
}

// Apply calibrates each output of f by its curve. So many steps were skipped before the first one
// of f. A log-normal keeps its median, so its mean moves. Sampled paths no longer match, and are dropped.
func Apply(f *forecast.Forecast, curves []Curve, skipped int) {
	f.Paths = nil
	n, steps, m := len(f.Mean), len(f.Mean[0]), f.Marginal
	absolute := slices.ContainsFunc(curves, func(c Curve) bool { return c.Absolute })
	if absolute {
		f.Covariance = nil
	}
	if f.Variance == nil && !absolute {
		return
	} else if f.Variance == nil {
		f.Variance = forecast.Grid(n, steps)
	}
	ratios, before := make([][]float64, n), make([][]float64, n)
	for c, curve := range curves {
		centres, squares, deviations := make([]float64, steps), make([]float64, steps), make([]float64, steps)
		for step, mean := range f.Mean[c] {
			centres[step], squares[step] = m.Gaussian(mean, f.Variance[c][step])
			if curve.Absolute && !math.IsNaN(mean) {
				squares[step] = 1
			}
			deviations[step] = math.Sqrt(squares[step])
		}
		ratios[c], before[c] = curve.ratios(m, f.Mean[c], deviations, skipped), slices.Clone(f.Mean[c])
		for step, ratio := range ratios[c] {
			if math.IsNaN(before[c][step]) {
				f.Variance[c][step] = math.NaN()
				continue
			}
			f.Mean[c][step], f.Variance[c][step] = moments(m, centres[step], squares[step]*(ratio*ratio))
		}
	}
	for step, matrix := range f.Covariance {
		for i, v := range matrix {
			a, b := i/n, i%n
			ratio := ratios[a][step] * ratios[b][step]
			matrix[i] = v * ratio
			if offset := m.Offset(); m.Transform != "" {
				ofLogs := math.Log1p(v / (before[a][step] + offset) / (before[b][step] + offset))
				matrix[i] = (f.Mean[a][step] + offset) * (f.Mean[b][step] + offset) * math.Expm1(ofLogs*ratio)
			}
		}
	}
}

// mostLogVariance keeps the variance of a log-normal finite.
const mostLogVariance = 100

// moments undoes Marginal.Gaussian.
func moments(m forecast.Marginal, centre, square float64) (mean, variance float64) {
	if m.Transform == "" {
		return centre, square
	}
	square = min(square, mostLogVariance)
	mean = math.Exp(centre + square/2)
	variance = mean * mean * math.Expm1(square)
	mean -= m.Offset()
	if m.NonNegative {
		mean = max(mean, 0)
	}
	return mean, variance
}

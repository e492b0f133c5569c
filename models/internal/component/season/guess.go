package season

import (
	"math"

	"runexp/models/internal/component/univariate"
)

const (
	longestGuess = 1000  // samples
	searched     = 20000 // the newest samples of each record
	fewestCycles = 2.5
	falseAlarms  = 0.01 // the chance that some period of a series without a season passes
)

// Guess returns the period whose phases differ most significantly, or 1 if none do. It is an
// analysis of variance by phase, on the records less their lines and their first-order
// autocorrelation. A multiple of the true period explains no more with more means, and so loses.
func Guess(records [][]float64) int {
	var whitened [][]float64
	for _, y := range records {
		whitened = append(whitened, whiten(y[max(len(y)-searched, 0):]))
	}
	longest := min(int(float64(len(univariate.Longest(whitened))+1)/fewestCycles), longestGuess)
	best, most := 1, math.Log(float64(max(longest, 1))/falseAlarms)
	for period := 2; period <= longest; period++ {
		if e := evidence(whitened, period); e > most {
			best, most = period, e
		}
	}
	return best
}

// whiten returns r(t) − ρ r(t−1), where r is y less its line, and ρ its autocorrelation if that is
// positive. Nothing is left of a series that is a line to within rounding.
func whiten(y []float64) []float64 {
	intercept, slope := univariate.Line(y)
	r := make([]float64, len(y))
	for t, v := range y {
		r[t] = v - intercept - slope*float64(t)
	}
	_, whole := univariate.Moments(y)
	_, left := univariate.Moments(r)
	if !(left > 1e-9*whole) {
		return nil
	}
	rho := max(Autocorrelations(r, 1)[1], 0)
	for t := range len(r) - 1 {
		r[t] = r[t+1] - rho*r[t]
	}
	return r[:len(r)-1]
}

// evidence returns a lower bound on −log p. Without a season, the share x of the variance that the
// phases' means explain is Beta(a, b), and Chernoff's bound gives, with m = a/(a + b),
//
//	−log p ≥ a log(m/x) + b log((1 − m)/(1 − x))
func evidence(records [][]float64, period int) float64 {
	var between, total, a, b float64
	sums, counts := make([]float64, period), make([]float64, period)
	for _, y := range records {
		clear(sums)
		clear(counts)
		var sum, squares, n float64
		for t, v := range y {
			if !math.IsNaN(v) {
				sums[t%period] += v
				counts[t%period]++
				sum, squares, n = sum+v, squares+v*v, n+1
			}
		}
		if n == 0 {
			continue
		}
		total, between, a = total+squares-sum*sum/n, between-sum*sum/n, a-0.5
		for phase, count := range counts {
			if count > 0 {
				between += sums[phase] * sums[phase] / count
				a, b = a+0.5, b+(count-1)/2
			}
		}
	}
	x, m := min(between/total, 1-1e-12), a/(a+b)
	if !(a > 0 && x > m) {
		return 0
	}
	return a*math.Log(m/x) + b*math.Log((1-m)/(1-x))
}

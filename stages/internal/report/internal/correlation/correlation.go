// Package correlation measures how residuals go with their own past, and with the inputs.
package correlation

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// mostSummed bounds the lags in the variance of a cross-correlation.
const mostSummed = 200

// A Signal is one channel in each record, with mean 0 and variance 1. A gap is 0, so that it
// adds nothing to a sum.
type Signal struct {
	records [][]float64
	// N counts the samples that are no gap. It is 0 for a constant.
	N float64
}

// Standardise makes a Signal of the records, in which NaN is a gap.
func Standardise(records [][]float64) Signal {
	var present []float64
	for _, x := range records {
		for _, v := range x {
			if !math.IsNaN(v) {
				present = append(present, v)
			}
		}
	}
	mean, sd := stat.PopMeanStdDev(present, nil)
	if !(sd > 1e-12*math.Abs(mean)) {
		return Signal{}
	}
	s := Signal{N: float64(len(present))}
	for _, x := range records {
		z := make([]float64, len(x))
		for t, v := range x {
			if !math.IsNaN(v) {
				z[t] = (v - mean) / sd
			}
		}
		s.records = append(s.records, z)
	}
	return s
}

// At returns corr(a(t), b(t − lag)), from the pairs inside each record.
func At(a, b Signal, lag int) float64 {
	sum := 0.0
	for i, x := range a.records {
		for t := max(lag, 0); t < min(len(x), len(x)+lag); t++ {
			sum += x[t] * b.records[i][t-lag]
		}
	}
	return sum / math.Sqrt(a.N*b.N)
}

// CrossSpread returns the standard deviation of the cross-correlation of two independent
// signals. By Bartlett's formula, with r their autocorrelations, it is
//
//	√(Σ_k r_e(k) r_u(k) / n)
func CrossSpread(e, u Signal) float64 {
	sum := 1.0
	for lag := 1; lag <= min(int(e.N)/4, mostSummed); lag++ {
		sum += 2 * At(e, e, lag) * At(u, u, lag)
	}
	return math.Sqrt(max(sum, 1/e.N) / max(e.N, u.N))
}

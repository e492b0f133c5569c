package residuals

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// mostSummed bounds the lags in the variance of a cross-correlation.
const mostSummed = 200

// A signal is one channel in each record, with mean 0 and variance 1. A gap is 0, so that it
// adds nothing to a sum.
type signal struct {
	records [][]float64
	// n counts the samples that are no gap. It is 0 for a constant.
	n float64
}

func standardise(records [][]float64) signal {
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
		return signal{}
	}
	s := signal{n: float64(len(present))}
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

// correlation returns corr(a(t), b(t − lag)), from the pairs inside each record.
func correlation(a, b signal, lag int) float64 {
	sum := 0.0
	for i, x := range a.records {
		for t := max(lag, 0); t < min(len(x), len(x)+lag); t++ {
			sum += x[t] * b.records[i][t-lag]
		}
	}
	return sum / math.Sqrt(a.n*b.n)
}

// crossSpread returns the standard deviation of the cross-correlation of two independent
// signals. By Bartlett's formula, with r their autocorrelations, it is
//
//	√(Σ_k r_e(k) r_u(k) / n)
func crossSpread(e, u signal) float64 {
	sum := 1.0
	for lag := 1; lag <= min(int(e.n)/4, mostSummed); lag++ {
		sum += 2 * correlation(e, e, lag) * correlation(u, u, lag)
	}
	return math.Sqrt(max(sum, 1/e.n) / max(e.n, u.n))
}

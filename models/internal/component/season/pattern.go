package season

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"runexp/models/internal/component/univariate"
)

// Autocorrelations returns those of y from lag 0 to lags, leaving out the pairs that touch a gap.
func Autocorrelations(y []float64, lags int) []float64 {
	mean, spread := univariate.Moments(y)
	r, total := make([]float64, lags+1), spread*spread*float64(univariate.Present(y))
	for lag := range r {
		for t := lag; t < len(y); t++ {
			if product := (y[t] - mean) * (y[t-lag] - mean); !math.IsNaN(product) {
				r[lag] += product / total
			}
		}
	}
	return r
}

// A Pattern is the seasonal index of each phase, with phase 0 at the start of the series.
type Pattern struct {
	Indices        []float64
	Multiplicative bool
}

// Decompose returns the pattern of the classical decomposition: the mean, at each phase, of y less
// its centred moving average, or over it. The indices average 0, or 1. The series has no gap at
// either end, and at least two cycles.
func Decompose(y []float64, period int, multiplicative bool) Pattern {
	p := Pattern{make([]float64, period), multiplicative}
	for phase := range p.Indices {
		p.Indices[phase] = p.neutral()
	}
	// Gaps are bridged for the average alone. Each pass bridges them with a better pattern.
	passes := 1
	if univariate.Present(y) < len(y) {
		passes = 5
	}
	for pass := 0; pass < passes && period > 1; pass++ {
		p.estimate(y, p.bridge(y))
	}
	return p
}

func (p Pattern) neutral() float64 {
	if p.Multiplicative {
		return 1
	}
	return 0
}

func (p Pattern) remove(v, index float64) float64 {
	if p.Multiplicative {
		return v / index
	}
	return v - index
}

// Adjust returns y without the season.
func (p Pattern) Adjust(y []float64) []float64 {
	adjusted := make([]float64, len(y))
	for t, v := range y {
		adjusted[t] = p.remove(v, p.Indices[t%len(p.Indices)])
	}
	return adjusted
}

// Restore puts the season back on an adjusted value at time t.
func (p Pattern) Restore(v float64, t int) float64 {
	if p.Multiplicative {
		return v * p.Indices[t%len(p.Indices)]
	}
	return v + p.Indices[t%len(p.Indices)]
}

// bridge fills the gaps of y with straight lines through the adjusted series.
func (p Pattern) bridge(y []float64) []float64 {
	adjusted, whole, last := p.Adjust(y), make([]float64, len(y)), 0
	for t, v := range adjusted {
		if math.IsNaN(v) {
			continue
		}
		for gap := last + 1; gap < t; gap++ {
			whole[gap] = p.Restore(adjusted[last]+(v-adjusted[last])*float64(gap-last)/float64(t-last), gap)
		}
		whole[t], last = y[t], t
	}
	return whole
}

func (p Pattern) estimate(y, whole []float64) {
	period := len(p.Indices)
	half, sums, counts := period/2, make([]float64, period), make([]float64, period)
	for t := half; t+half < len(y); t++ {
		if math.IsNaN(y[t]) {
			continue
		}
		sums[t%period] += p.remove(y[t], MovingAverage(whole, t, period))
		counts[t%period]++
	}
	for phase, count := range counts {
		if count > 0 {
			p.Indices[phase] = sums[phase] / count
		}
	}
	mean := stat.Mean(p.Indices, nil)
	for phase, index := range p.Indices {
		p.Indices[phase] = p.remove(index, mean)
	}
}

// MovingAverage returns the mean of y over one period that is centred on t.
func MovingAverage(y []float64, t, period int) float64 {
	half, sum := period/2, 0.0
	for _, v := range y[t-half : t+half+1] {
		sum += v
	}
	if period%2 == 0 {
		sum -= (y[t-half] + y[t+half]) / 2
	}
	return sum / float64(period)
}

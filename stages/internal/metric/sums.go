package metric

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"runexp/models/forecast"
)

// A Value is one true output, and what was forecast of it.
type Value struct {
	Output            int
	Y, Mean, Variance float64
	Marginal          forecast.Marginal
	// Spread is the output's standard deviation in the record's training part, and Naive is the MAE
	// of the seasonal naive forecast there. A NaN leaves the value out of the metric that it scales.
	Spread, Naive float64
	// Quantiles are those of the forecast at Levels. There may be none.
	Levels, Quantiles []float64
	// Step counts from 1 along the Trajectory. Only vpt and formulas need them.
	Trajectory Trajectory
	Step       int
}

// Sums add up the errors of one part of a forecast.
type Sums struct {
	// Keep holds on to every value, as a formula needs.
	Keep bool
	// Threshold is that of vpt. With 0 the trajectories are not followed, and vpt has no value.
	Threshold float64

	samples      []sample
	trajectories map[Trajectory][]instant

	// values counts numbers, and instants the densities, each over all the outputs scored.
	values, instants               float64
	squares, normalised, absolutes float64
	scaled, symmetric              float64
	nlpd, crps, covered            float64
	// withSpread and withNaive count the values that have that scale.
	withSpread, withNaive float64
	pinball, quantiles    float64
	outputs               []variation
	diverged              bool
}

// A variation has Σ e² and Σ (y − ȳ)² of one output, the second by Welford's recursion.
type variation struct{ n, mean, residual, total float64 }

// Add scores one value.
func (s *Sums) Add(v Value) {
	e, z := v.Y-v.Mean, v.Marginal.Standardise(v.Y, v.Mean, v.Variance)
	s.values++
	if s.follow(v); s.Keep {
		s.samples = append(s.samples, sample{v.Y, v.Mean, v.Variance, v.Spread, float64(v.Step)})
	}
	s.squares += e * e
	s.absolutes += math.Abs(e)
	if !math.IsNaN(v.Spread) {
		s.normalised += (e / v.Spread) * (e / v.Spread)
		s.withSpread++
	}
	if !math.IsNaN(v.Naive) {
		s.scaled += math.Abs(e) / v.Naive
		s.withNaive++
	}
	for k, q := range v.Quantiles {
		s.pinball += max(v.Levels[k]*(v.Y-q), (v.Levels[k]-1)*(v.Y-q))
		s.quantiles++
	}
	if e != 0 {
		s.symmetric += math.Abs(e) / (math.Abs(v.Y) + math.Abs(v.Mean))
	}
	s.crps += crps(v, z)
	switch {
	case math.IsNaN(z):
		s.covered = math.NaN()
	case math.Abs(z) <= Z && (v.Y >= 0 || !v.Marginal.NonNegative):
		s.covered++
	}
	for len(s.outputs) <= v.Output {
		s.outputs = append(s.outputs, variation{})
	}
	o := &s.outputs[v.Output]
	step := v.Y - o.mean
	o.n++
	o.mean += step / o.n
	o.residual, o.total = o.residual+e*e, o.total+step*(v.Y-o.mean)
	s.diverged = s.diverged || math.IsNaN(e) || math.IsInf(s.squares, 0)
}

// crps takes the standardised error z. For a Gaussian, and for a log-normal of mean m whose
// logarithm has the standard deviation s, it is
//
//	√v (z erf(z/√2) + √(2/π) exp(−z²/2) − 1/√π)
//	y (2Φ(z) − 1) − 2m (Φ(z − s) + Φ(s/√2) − 1)
func crps(v Value, z float64) float64 {
	_, s2 := v.Marginal.Gaussian(v.Mean, v.Variance)
	s, offset, cdf := math.Sqrt(s2), v.Marginal.Offset(), distuv.UnitNormal.CDF
	if v.Marginal.Transform == "" {
		return s * (z*math.Erf(z/math.Sqrt2) + math.Sqrt(2/math.Pi)*math.Exp(-z*z/2) - 1/math.SqrtPi)
	}
	return (v.Y+offset)*(2*cdf(z)-1) - 2*(v.Mean+offset)*(cdf(z-s)+cdf(s/math.Sqrt2)-1)
}

// AddJoint scores all outputs at one instant, under their covariance. A log-normal's density is
// that of the logarithms, over the product of the outputs.
func (s *Sums) AddJoint(values []Value, covariance []float64) {
	s.instants++
	n, e, m := len(values), make([]float64, len(values)), values[0].Marginal
	for a, v := range values {
		e[a] = v.Y - v.Mean
	}
	if m.Transform == "" {
		s.nlpd += NLPD(e, covariance)
		return
	}
	ofLogs := make([]float64, n*n)
	for a, v := range values {
		y := v.Y + m.Offset()
		if y <= 0 {
			s.nlpd = math.Inf(1)
			return
		}
		mu, _ := m.Gaussian(v.Mean, v.Variance)
		e[a] = math.Log(y) - mu
		s.nlpd += math.Log(y)
		for b, w := range values {
			ofLogs[a*n+b] = math.Log1p(covariance[a*n+b] / (v.Mean + m.Offset()) / (w.Mean + m.Offset()))
		}
	}
	s.nlpd += NLPD(e, ofLogs)
}

// unexplained returns the mean over the outputs of f(Σ e² / Σ (y − ȳ)²), or NaN if one is constant.
func (s *Sums) unexplained(f func(ratio float64) float64) float64 {
	var each []float64
	for _, o := range s.outputs {
		if o.n > 0 {
			each = append(each, f(finite(o.residual/o.total)))
		}
	}
	return Mean(each)
}

// finite gives NaN for a ratio whose divisor was zero.
func finite(ratio float64) float64 {
	if math.IsInf(ratio, 0) {
		return math.NaN()
	}
	return ratio
}

// Diverged reports whether an error was not a number, or too large to square.
func (s *Sums) Diverged() bool { return s.diverged }

// NLPD is the negative log predictive density of the errors e under a covariance V, given by rows:
//
//	½ log |2πV| + ½ eᵀV⁻¹e
func NLPD(e, covariance []float64) float64 {
	n := len(e)
	if n == 1 {
		return 0.5*math.Log(2*math.Pi*covariance[0]) + 0.5*e[0]*e[0]/covariance[0]
	}
	// On the correlation matrix, outputs in very different units stay well conditioned.
	z, correlation, total := mat.NewVecDense(n, nil), mat.NewSymDense(n, nil), 0.0
	for a := range n {
		sd := math.Sqrt(covariance[a*n+a])
		z.SetVec(a, e[a]/sd)
		total += math.Log(2*math.Pi)/2 + math.Log(sd)
		for b := range a + 1 {
			correlation.SetSym(a, b, covariance[a*n+b]/sd/math.Sqrt(covariance[b*n+b]))
		}
	}
	var (
		factor mat.Cholesky
		solved mat.VecDense
	)
	if math.IsNaN(total) {
		return total
	}
	if !factor.Factorize(correlation) || factor.SolveVecTo(&solved, z) != nil {
		return math.Inf(1)
	}
	return total + factor.LogDet()/2 + mat.Dot(z, &solved)/2
}

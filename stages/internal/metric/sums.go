package metric

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Sums add up the errors of one part of a forecast.
type Sums struct {
	// values counts numbers, and instants the densities, each over all the outputs scored.
	values, instants               float64
	squares, normalised, absolutes float64
	nlpd, crps, covered            float64
	diverged                       bool
}

// Add scores the error e under a variance v, and the output's training spread s:
//
//	CRPS = √v (z erf(z/√2) + √(2/π) exp(−z²/2) − 1/√π),  z = e/√v
func (s *Sums) Add(e, v, spread float64) {
	sd := math.Sqrt(v)
	z := e / sd
	s.values++
	s.squares += e * e
	s.normalised += (e / spread) * (e / spread)
	s.absolutes += math.Abs(e)
	s.crps += sd * (z*math.Erf(z/math.Sqrt2) + math.Sqrt(2/math.Pi)*math.Exp(-z*z/2) - 1/math.SqrtPi)
	switch {
	case math.IsNaN(z):
		s.covered = math.NaN()
	case math.Abs(z) <= Z:
		s.covered++
	}
	s.diverged = s.diverged || math.IsNaN(e) || math.IsInf(s.squares, 0)
}

// AddJoint scores the errors e of all outputs at one instant, under their covariance.
func (s *Sums) AddJoint(e, covariance []float64) {
	s.instants++
	s.nlpd += NLPD(e, covariance)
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

package narx

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
)

// propagate keeps the lagged outputs jointly Gaussian. With V the covariance of f and
// G its gains, the new outputs y have
//
//	cov(x, y) = Σ Gᵀ        cov(y) = V
//
// and with difference targets, where y = x₁ + f and x₁ is the newest lag,
//
//	cov(x, y) = Σ Gᵀ + Σ₁   cov(y) = V + Σ₁₁ + (Σ Gᵀ)₁ + (G Σ)₁
func (s *simulation) propagate(ctx context.Context, advance Step) (*forecast.Forecast, error) {
	e, n := s.outputs, s.own
	f := forecast.New(e, s.query.Steps)
	if e > 1 {
		f.Covariance = forecast.Grid(s.query.Steps, e*e)
	}
	x, cov, cross := s.start, make([]float64, n*n), make([]float64, e*n)
	for a, row := range s.query.StartCovariance {
		copy(cov[a*n:], row)
	}
	m := NewMoments(e, n)
	for step := range s.query.Steps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.setInputs(x, step)
		m.Floored = false
		advance(m, x, cov)
		if m.Floored {
			f.Floored++
		}
		for a := range e {
			for i := range n {
				cross[a*n+i] = floats.Dot(cov[i*n:(i+1)*n], m.Gain[a*n:(a+1)*n])
			}
		}
		if s.Difference {
			for a := range e {
				m.Mean[a] += x[a]
				for b := range e {
					m.Cov[a*e+b] += cov[a*n+b] + cross[a*n+b] + cross[b*n+a]
				}
			}
			floats.Add(cross, cov[:e*n])
		}
		if slices.ContainsFunc(m.Cov, notFinite) || slices.ContainsFunc(m.Mean, notFinite) {
			// The variances from here on stay zero, which marks a divergence.
			break
		}
		s.record(f, m, step)
		s.push(x, m.Mean, step)
		s.shift(cov, cross, m.Cov, step)
	}
	return f, nil
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

// record adds the observation noise to the moments of a step, and writes them to f.
func (s *simulation) record(f *forecast.Forecast, m *Moments, step int) {
	e := s.outputs
	if f.Covariance != nil {
		copy(f.Covariance[step], m.Cov)
	}
	for a := range e {
		f.Mean[a][step], f.Variance[a][step] = m.Mean[a], m.Cov[a*e+a]+s.noise[a]
		if f.Covariance != nil {
			f.Covariance[step][a*e+a] = f.Variance[a][step]
		}
	}
}

// shift ages the lags' covariance by one step, and puts the new outputs at its head.
func (s *simulation) shift(cov, cross, latent []float64, step int) {
	e, n := s.outputs, s.own
	for i := n - 1; i >= e; i-- {
		copy(cov[i*n+e:(i+1)*n], cov[(i-e)*n:])
	}
	for a := range e {
		copy(cov[a*n:a*n+e], latent[a*e:])
		if s.NoisyLags {
			cov[a*n+a] += s.noise[a]
		}
		for i := e; i < n; i++ {
			cov[a*n+i], cov[i*n+a] = cross[a*n+i-e], cross[a*n+i-e]
		}
	}
	for a := range e {
		if s.known(a, step) {
			for i := range n {
				cov[a*n+i], cov[i*n+a] = 0, 0
			}
		}
	}
}

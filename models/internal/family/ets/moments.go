package ets

import "runexp/models/internal/vec"

// ahead returns the exact mean and variance of the steps that follow the state x, of which the first
// has that phase. The errors are Gaussian, with the variance noise.
func (p smoothing) ahead(x state, phase, steps int, noise float64) (mean, variance []float64) {
	if p.Form.scaling() {
		return p.scaledAhead(x, phase, steps, noise)
	}
	// With c_j the weight of an error j steps later,
	//
	//	additive error          v_h = σ² (1 + Σ_j c_j²)
	//	multiplicative error    v_h = σ² (θ_h + Σ_j c_j² θ_(h−j)),   θ_h = μ_h² + σ² Σ_j c_j² θ_(h−j)
	period := len(x.Seasonal)
	mean, variance = make([]float64, steps), make([]float64, steps)
	squares, theta := make([]float64, steps), make([]float64, steps)
	damping, power, sum := 0.0, 1.0, 0.0
	for h := range steps {
		power *= p.Phi
		damping += power
		c := p.Alpha + damping*p.Beta
		if (h+1)%period == 0 {
			c += p.Gamma
		}
		mean[h], squares[h] = x.Level+damping*x.Slope+x.Seasonal[(phase+h)%period], c*c
		if p.Form.relative() {
			carried := vec.Dot(squares[:h], theta[steps-h:]) // theta runs backwards
			theta[steps-1-h] = mean[h]*mean[h] + noise*carried
			variance[h] = noise * (theta[steps-1-h] + carried)
		} else {
			variance[h] = noise * (1 + sum)
			sum += c * c
		}
	}
	return mean, variance
}

// A square is a 2 × 2 matrix, by rows.
type square [4]float64

func (a square) plus(scale float64, b square) square {
	return square{a[0] + scale*b[0], a[1] + scale*b[1], a[2] + scale*b[2], a[3] + scale*b[3]}
}

// around returns A S Aᵀ.
func (a square) around(s square) square {
	as := square{a[0]*s[0] + a[1]*s[2], a[0]*s[1] + a[1]*s[3], a[2]*s[0] + a[3]*s[2], a[2]*s[1] + a[3]*s[3]}
	return square{as[0]*a[0] + as[1]*a[1], as[0]*a[2] + as[1]*a[3], as[2]*a[0] + as[3]*a[1], as[2]*a[2] + as[3]*a[3]}
}

// scaledAhead follows z = s (ℓ, b) for each phase's s. With F = [1 φ; 0 φ] and G = (α, β)ᵀ (1, φ),
//
//	y = (1, φ) z (1 + e)        z ← (1 + γe)(F + Ge) z
//
// where γ counts only at the steps of that phase.
func (p smoothing) scaledAhead(x state, phase, steps int, noise float64) (mean, variance []float64) {
	period := len(x.Seasonal)
	mean, variance = make([]float64, steps), make([]float64, steps)
	f, g := square{1, p.Phi, 0, p.Phi}, square{p.Alpha, p.Alpha * p.Phi, p.Beta, p.Beta * p.Phi}
	for first := range min(period, steps) {
		s := x.Seasonal[(phase+first)%period]
		level, slope, cov := s*x.Level, s*x.Slope, square{}
		for h := range steps {
			second, gamma := cov.plus(1, square{level * level, level * slope, level * slope, slope * slope}), 0.0
			if h%period == first {
				mean[h], variance[h] = level+p.Phi*slope, f.around(cov.plus(noise, second))[0]
				gamma = p.Gamma
			}
			a := f.plus(gamma*noise, g)
			cov = a.around(cov).plus(noise, g.plus(gamma, f).around(second)).plus(2*gamma*gamma*noise*noise, g.around(second))
			level, slope = a[0]*level+a[1]*slope, a[2]*level+a[3]*slope
		}
	}
	return mean, variance
}

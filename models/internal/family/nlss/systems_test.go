package nlss

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"runexp/models/forecast"
)

func random(seed int) *rand.Rand { return forecast.Stream(seed, "test") }

// smooth returns noise of variance 1 through two first-order filters with the given pole.
func smooth(rng *rand.Rand, n int, pole float64) []float64 {
	u := make([]float64, n)
	var a, b float64
	gain := math.Pow(1-pole*pole, 1.5) / math.Sqrt(1+pole*pole)
	for t := range u {
		a = pole*a + rng.NormFloat64()
		b = pole*b + a
		u[t] = gain * b
	}
	return u
}

func siso(y, u []float64) forecast.Series {
	return forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}}
}

// duffing is a mass on a hardening spring, with noise of 0.005.
func duffing(n, seed int) forecast.Series {
	rng := random(seed)
	y, u := make([]float64, n), smooth(rng, n, 0.3)
	var x, v float64
	for t := range y {
		y[t] = x + 0.005*rng.NormFloat64()
		for range 10 {
			v += 0.06 * (0.5*u[t] - 0.2*v - x - 0.25*x*x*x)
			x += 0.06 * v
		}
	}
	return siso(y, u)
}

// hysteresis is a Bouc–Wen oscillator, measured in millimetres with noise of 0.005.
func hysteresis(n, seed int) forecast.Series {
	const dt = 1.0 / 750 / 20
	rng := random(seed)
	y, u := make([]float64, n), smooth(rng, n, 0.4)
	var x, v, z float64
	for t := range y {
		y[t] = 1000*x + 0.005*rng.NormFloat64()
		for range 20 {
			v += dt * (50*u[t] - 10*v - 5e4*x - z) / 2
			z += dt * (5e4*v - 1e3*(0.8*math.Abs(v)*z-1.1*v*math.Abs(z)))
			x += dt * v
		}
	}
	return siso(y, u)
}

// structure has lightly damped modes, three sensors with noise of 0.02, and a joint that
// saturates with the given strength.
func structure(n, count int, joint float64, seed int) forecast.Series {
	rng, shapes := random(seed), random(0)
	s := forecast.Series{Outputs: forecast.Grid(3, n), Inputs: [][]float64{smooth(rng, n, 0)}}
	poles, states, seen := make([]complex128, count), make([]complex128, count), forecast.Grid(count, 4)
	for k := range poles {
		angle := 0.15 + 1.5*(float64(k)+0.6*shapes.Float64())/float64(count)
		poles[k], seen[k] = cmplx.Rect(1-0.01*angle, angle), normals(shapes, 4)
	}
	for t, u := range s.Inputs[0] {
		var bend float64
		for k, x := range states {
			bend += seen[k][3] * imag(x) / math.Sqrt(float64(count))
			for c, y := range s.Outputs {
				y[t] += seen[k][c] * imag(x) / math.Sqrt(float64(count))
			}
		}
		for k, x := range states {
			states[k] = poles[k]*x + complex(0.15*(u-joint*seen[k][3]*math.Tanh(2*bend)), 0)
		}
		for _, y := range s.Outputs {
			y[t] += 0.02 * rng.NormFloat64()
		}
	}
	return s
}

// twoByTwo is two coupled nonlinear lags, with noise of 0.02.
func twoByTwo(n, seed int) forecast.Series {
	rng := random(seed)
	s := forecast.Series{Outputs: forecast.Grid(2, n), Inputs: [][]float64{smooth(rng, n, 0.5), smooth(rng, n, 0.5)}}
	var a, b float64
	for t := range n {
		s.Outputs[0][t], s.Outputs[1][t] = a+0.02*rng.NormFloat64(), b+0.02*rng.NormFloat64()
		a, b = 0.8*a-0.2*b+0.4*math.Tanh(s.Inputs[0][t]), 0.7*b+0.3*math.Sin(a)+0.3*s.Inputs[1][t]
	}
	return s
}

// carriage is the position of a mass with dry friction, which strays by some units.
func carriage(n, seed int) forecast.Series {
	y, u := make([]float64, n), smooth(random(seed), n, 0.95)
	var x, v float64
	for t := range y {
		v += 0.02 * (u[t] - v - 0.3*math.Tanh(10*v))
		x += 0.05 * v
		y[t] = x
	}
	return siso(y, u)
}

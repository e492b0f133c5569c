package rollout

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/internal/vec"
)

// A filter is a damped resonator that the inputs drive, from rest at their first values:
//
//	s(t) = p s(t−1) + vᵀu(t−delay),   p = exp(−e^α + iβ)
//
// The real and imaginary parts of s join x̃, which gives f a long memory for few
// parameters. They are (α, β, v).
type filter []float64

func (f filter) pole() complex128 { return cmplx.Exp(complex(-math.Exp(f[0]), f[1])) }

// run writes s to two columns of states. Unless slopes is empty, its row t gets the real
// parts of ∂s(t)/∂(α, β, v), and then the imaginary parts.
// A row of inputs that is NaN stands between two records.
func (f filter) run(states, slopes, inputs vec.Matrix) {
	for from, to := 0, 0; from < inputs.Rows; from = to + 1 {
		to = from
		for to < inputs.Rows && !math.IsNaN(inputs.At(to, 0)) {
			to++
		}
		part := func(m vec.Matrix) vec.Matrix { return m.Slice(min(from, m.Rows), min(to, m.Rows), 0, m.Cols) }
		if to > from {
			f.runRecord(part(states), part(slopes), part(inputs))
		}
	}
}

func (f filter) runRecord(states, slopes, inputs vec.Matrix) {
	p, v := f.pole(), f[2:]
	s := complex(floats.Dot(v, inputs.Row(0)), 0) / (1 - p)
	byPole, byGain := s/(1-p), make([]complex128, len(v))
	for j, u := range inputs.Row(0) {
		byGain[j] = complex(u, 0) / (1 - p)
	}
	poleByRate, poleByAngle := p*complex(-math.Exp(f[0]), 0), p*1i
	for t := range inputs.Rows {
		u := inputs.Row(t)
		byPole, s = p*byPole+s, p*s+complex(floats.Dot(v, u), 0)
		state := states.Row(t)
		state[0], state[1] = real(s), imag(s)
		if slopes.Rows == 0 {
			continue
		}
		row := slopes.Row(t)
		set := func(i int, z complex128) { row[i], row[len(f)+i] = real(z), imag(z) }
		set(0, byPole*poleByRate)
		set(1, byPole*poleByAngle)
		for j := range v {
			byGain[j] = p*byGain[j] + complex(u[j], 0)
			set(2+j, byGain[j])
		}
	}
}

// draw starts the filter at a random pole, with states of the given mean square, and sets
// its prior about that start.
func (f filter) draw(centre, precision []float64, inputs vec.Matrix, square float64, rng *rand.Rand) {
	logUniform := func(low, high float64) float64 { return math.Log(low) + rng.Float64()*math.Log(high/low) }
	f[0], f[1] = logUniform(0.03, 0.5), math.Exp(logUniform(0.05, 1.2))
	for j := range f[2:] {
		f[2+j] = rng.NormFloat64()
	}
	states := vec.New(inputs.Rows, 2)
	f.run(states, vec.Matrix{}, inputs)
	floats.Scale(math.Sqrt(square*float64(inputs.Rows)/(floats.Dot(states.Data, states.Data)+1e-12)), f[2:])
	copy(centre, f[:2])
	precision[0], precision[1] = 1, 4
	fill(precision[2:], float64(len(f)-2)/floats.Dot(f[2:], f[2:]))
}

// driving returns a row u(t−delay) for each sample. It holds each input through its gaps, and
// is NaN between records.
func driving(s forecast.Series, delay int) vec.Matrix {
	held, from := vec.New(s.Len(), len(s.Inputs)), 0
	fill(held.Data, math.NaN())
	for _, record := range s.Records() {
		for j, u := range record.Inputs {
			var last float64
			for t := range record.Len() {
				if v := u[max(t-delay, 0)]; !math.IsNaN(v) {
					last = v
				}
				held.Set(from+t, j, last)
			}
		}
		from += record.Len() + 1
	}
	return held
}

// chainFilters sets the end of row, which is ∂f/∂(α, β, v) of each filter, from ∂f/∂s.
func chainFilters(row, byState []float64, slopes []vec.Matrix, t int) {
	for k, slope := range slopes {
		n, by := slope.Cols/2, slope.Row(t)
		part := row[len(row)-(len(slopes)-k)*n:]
		for i := range n {
			part[i] = byState[2*k]*by[i] + byState[2*k+1]*by[n+i]
		}
	}
}

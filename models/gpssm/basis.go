package gpssm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/vec"
)

// An axis is the interval of one state or input, with the Dirichlet Laplacian's
// eigenfunctions on it. For z = (x − Centre)/Radius, held to [−1, 1], they are
//
//	φⱼ = sin(ωⱼ (z + 1)),   ωⱼ = πj/2
type axis struct {
	Centre float64 `json:"centre"`
	Radius float64 `json:"radius"`
}

// newAxis spans half as much again as values do, since the sines vanish at its ends.
func newAxis(values []float64) axis {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if !math.IsNaN(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	if !(low < high) {
		return axis{0, 1}
	}
	return axis{(low + high) / 2, 0.75 * (high - low)}
}

// expand writes z for each x, and the sines as the rows of dst. It overwrites spare.
func (a axis) expand(z []float64, dst vec.Matrix, x, spare []float64) {
	for i, v := range x {
		z[i] = max(-1, min(1, (v-a.Centre)/a.Radius))
		spare[i] = math.Pi / 2 * (z[i] + 1)
	}
	vec.SinCos(dst.Row(0), spare, spare)
	// sin (j+1)θ = 2 cos θ sin jθ − sin (j−1)θ
	for j := 1; j < dst.Rows; j++ {
		next, last := dst.Row(j)[:len(spare)], dst.Row(j - 1)[:len(spare)]
		for i, cos := range spare {
			next[i] = 2 * cos * last[i]
		}
		if j > 1 {
			floats.Sub(next, dst.Row(j-2))
		}
	}
}

// A basis lists the features of the transition in this order: the products of one sine of
// each state, the z of each state, 1, and for each input its z and its sines.
type basis struct {
	States   []axis `json:"states"`
	Inputs   []axis `json:"inputs"`
	PerState int    `json:"per_state"`
	PerInput int    `json:"per_input"`
}

func power(base, exponent int) int { return int(math.Pow(float64(base), float64(exponent))) }

func (b basis) products() int  { return power(b.PerState, len(b.States)) }
func (b basis) stateSize() int { return b.products() + len(b.States) }
func (b basis) inputSize() int { return 1 + len(b.Inputs)*(1+b.PerInput) }
func (b basis) size() int      { return b.stateSize() + b.inputSize() }

// inputFeatures returns a column for each of n samples, made from the inputs delay
// samples before. Where those are missing, the column holds a NaN.
func (b basis) inputFeatures(inputs [][]float64, delay, n int) vec.Matrix {
	out, delayed, spare := vec.New(b.inputSize(), n), make([]float64, n), make([]float64, n)
	floats.AddConst(1, out.Row(0))
	for c, a := range b.Inputs {
		for t := range delayed {
			delayed[t] = math.NaN()
			if t >= delay {
				delayed[t] = inputs[c][t-delay]
			}
		}
		top := 1 + c*(1+b.PerInput)
		a.expand(out.Row(top), out.Slice(top+1, top+1+b.PerInput, 0, n), delayed, spare)
	}
	return out
}

// An expander computes the state's features for a fixed number of columns.
type expander struct {
	basis
	// first holds the sines of the first state, and rest the products of the others'.
	first, rest, linear vec.Matrix
	sines, sums         vec.Matrix
	spare               []float64
}

func (b basis) expander(n int) *expander {
	return &expander{
		basis: b, first: vec.New(b.PerState, n), rest: vec.New(b.products()/b.PerState, n), linear: vec.New(len(b.States), n),
		sines: vec.New(b.PerState, n), sums: vec.New(b.PerState, n), spare: make([]float64, n),
	}
}

func (e *expander) expand(x vec.Matrix) {
	e.States[0].expand(e.linear.Row(0), e.first, x.Row(0), e.spare)
	for i := range e.rest.Row(0) {
		e.rest.Data[i] = 1
	}
	// Each state in turn, from the last, becomes the slowest index of the products.
	for d, done := len(e.States)-1, 1; d > 0; d, done = d-1, done*e.PerState {
		e.States[d].expand(e.linear.Row(d), e.sines, x.Row(d), e.spare)
		for j := e.PerState - 1; j >= 0; j-- {
			for k := range done {
				times(e.rest.Row(j*done+k), e.sines.Row(j), e.rest.Row(k))
			}
		}
	}
}

// times is vec.Times for rows too short to repay a call of the kernel.
func times(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

// features writes the state's features of each column of x.
func (e *expander) features(dst, x vec.Matrix) {
	e.expand(x)
	for j := range e.products() {
		vec.Times(dst.Row(j), e.first.Row(j/e.rest.Rows), e.rest.Row(j%e.rest.Rows))
	}
	vec.Copy(dst.Slice(e.products(), e.stateSize(), 0, x.Cols), e.linear)
}

// apply sets dst to the state's share of Aφ for each column of x, without forming φ.
func (e *expander) apply(dst, a, x vec.Matrix) {
	e.expand(x)
	vec.Mul(dst, 1, a.Slice(0, a.Rows, e.products(), e.stateSize()), e.linear, 0)
	for d := range a.Rows {
		vec.Mul(e.sums, 1, vec.View(e.PerState, e.rest.Rows, a.Row(d)), e.rest, 0)
		out := dst.Row(d)
		for j := range e.PerState {
			sums, sines := e.sums.Row(j)[:len(out)], e.first.Row(j)[:len(out)]
			for i := range out {
				out[i] += sums[i] * sines[i]
			}
		}
	}
}

// hyperparameters are the logs of the length scale and of the signal's deviation, for the
// states and then for the inputs. Lengths are in radii, and the signal is relative to Q.
type hyperparameters [4]float64

// linearDeviation makes the prior of the linear terms vague.
const linearDeviation = 300

// deviations returns √V, the prior deviation of each feature's weight relative to Q. For
// a sine that is the root of the squared-exponential's spectral density,
//
//	S(ω) = s² Πᵢ √(2π) ℓ exp(−ℓ²ωᵢ²/2)
func (b basis) deviations(h hyperparameters) []float64 {
	root := func(logLength float64, j int) float64 {
		length, omega := math.Exp(logLength), math.Pi/2*float64(j+1)
		return math.Sqrt(math.Sqrt(2*math.Pi)*length) * math.Exp(-length*length*omega*omega/4)
	}
	out := []float64{math.Exp(h[1])}
	for range b.States {
		var longer []float64
		for j := range b.PerState {
			longer = append(longer, floats.ScaleTo(make([]float64, len(out)), root(h[0], j), out)...)
		}
		out = longer
	}
	for range len(b.States) + 1 {
		out = append(out, linearDeviation)
	}
	for range b.Inputs {
		out = append(out, linearDeviation)
		for j := range b.PerInput {
			out = append(out, math.Exp(h[3])*root(h[2], j))
		}
	}
	return out
}

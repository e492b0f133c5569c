package tape

import (
	"math"
	"slices"

	"runexp/models/internal/vec"
)

// Adam's constants, as Kingma and Ba give them.
const (
	meanDecay   = 0.9
	squareDecay = 0.999
	epsilon     = 1e-8
)

// clipRatio is the most that a gradient's norm may be, over that of the recent ones. One from
// an unstable trajectory would otherwise fill the mean squares for thousands of steps.
const clipRatio = 4

// Adam descends the gradients that Backward leaves in its parameters.
type Adam struct {
	parameters []moments
	// usual is the running mean of the norms of the gradients, once clipped.
	usual float64
}

// moments are the running means of a parameter's gradient and of its square.
type moments struct {
	*Matrix
	mean, square []float64
	steps        float64
}

// NewAdam tracks the parameters.
func NewAdam(parameters []*Matrix) *Adam {
	a := new(Adam)
	for _, p := range parameters {
		n := len(p.Track())
		a.parameters = append(a.parameters, moments{Matrix: p, mean: make([]float64, n), square: make([]float64, n)})
	}
	return a
}

// Step moves the parameters and clears their gradients. One that has no gradient sits
// the step out. If any gradient is not finite, Step moves nothing and reports false.
//
//	θ ← θ − rate · m̂ / (√v̂ + ε)
func (a *Adam) Step(rate float64) bool {
	var norm float64
	for _, p := range a.parameters {
		norm += vec.Dot(p.grad, p.grad)
	}
	norm = math.Sqrt(norm)
	if math.IsNaN(norm) || math.IsInf(norm, 0) {
		return false
	}
	clip := 1.0
	if a.usual == 0 {
		a.usual = norm
	} else if norm > clipRatio*a.usual {
		clip = clipRatio * a.usual / norm
	}
	a.usual += (1 - meanDecay) * (clip*norm - a.usual)
	for k := range a.parameters {
		p := &a.parameters[k]
		if !slices.ContainsFunc(p.grad, func(g float64) bool { return g != 0 }) {
			continue
		}
		p.steps++
		root := math.Sqrt(1 - math.Pow(squareDecay, p.steps))
		size, floor := rate*root/(1-math.Pow(meanDecay, p.steps)), epsilon*root
		values, mean, square := p.Data[:len(p.grad)], p.mean[:len(p.grad)], p.square[:len(p.grad)]
		for i, g := range p.grad {
			g *= clip
			m, v := meanDecay*mean[i]+(1-meanDecay)*g, squareDecay*square[i]+(1-squareDecay)*g*g
			mean[i], square[i] = m, v
			values[i] -= size * m / (math.Sqrt(v) + floor)
		}
		clear(p.grad)
	}
	return true
}

// Package tapetest checks gradients against finite differences.
package tapetest

import (
	"math"
	"math/rand/v2"
	"testing"

	"runexp/models/internal/optim/tape"
)

// CheckGradient compares the gradient of loss with central differences in every element
// of every parameter. Each call of loss gets the same random numbers. A parameter on
// which the loss does not depend is an error too.
func CheckGradient(t testing.TB, parameters []*tape.Matrix, loss func(*tape.Tape, *rand.Rand) *tape.Matrix) {
	t.Helper()
	var tp tape.Tape
	evaluate := func() *tape.Matrix {
		tp.Reset()
		return loss(&tp, rand.New(rand.NewPCG(1, 2)))
	}
	grads := make([][]float64, len(parameters))
	// The second pass works in storage that the first has left dirty.
	for range 2 {
		for k, p := range parameters {
			grads[k] = p.Track()
		}
		tp.Backward(evaluate())
	}
	const step = 1e-5
	for k, p := range parameters {
		var largest float64
		for i, value := range p.Data {
			p.Data[i] = value + step
			above := evaluate().Data[0]
			p.Data[i] = value - step
			want := (above - evaluate().Data[0]) / (2 * step)
			p.Data[i] = value
			if !(math.Abs(grads[k][i]-want) <= 1e-6*(1+math.Abs(want))+1e-9*math.Abs(above)) {
				t.Errorf("parameter %d, element %d: the gradient is %g, and differences give %g", k, i, grads[k][i], want)
				return
			}
			largest = max(largest, math.Abs(want))
		}
		if largest < 1e-5 {
			t.Errorf("the loss does not depend on parameter %d", k)
		}
	}
}

// Shake adds noise to the parameters, to take them away from a special starting point.
func Shake(parameters []*tape.Matrix) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, p := range parameters {
		for i := range p.Data {
			p.Data[i] += 0.2 * rng.NormFloat64()
		}
	}
}

// Package generate simulates benchmark systems and the signals that drive them.
//
// Each system is a struct of its physical constants, whose tags name, bound and
// describe them for experiment files. Its Default function gives the usual values.
package generate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
)

// A Plant is a running system with one input and one output, free of noise.
type Plant interface {
	// Output returns y(k).
	Output() float64
	// Step holds the input u(k) for one sample, and moves on to k+1.
	Step(input float64)
}

// Simulate drives p with inputs. Output k is read before input k acts.
func Simulate(ctx context.Context, p Plant, inputs []float64) ([]float64, error) {
	outputs := make([]float64, len(inputs))
	for k, u := range inputs {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		outputs[k] = p.Output()
		if math.IsNaN(outputs[k]) || math.IsInf(outputs[k], 0) {
			return nil, fmt.Errorf("the plant's output is %g at sample %d: check its constants and the range of its input", outputs[k], k+1)
		}
		p.Step(u)
	}
	return outputs, nil
}

// Noise is white measurement noise: the sum of a Gaussian and a uniform part.
type Noise struct {
	Deviation float64 `json:"noise" min:"0" help:"standard deviation of Gaussian noise on the output"`
	Bound     float64 `json:"noise_bound" min:"0" help:"half-width of uniform noise on the output"`
}

// Draw returns one sample of the noise.
func (n Noise) Draw(rng *rand.Rand) float64 {
	return n.Deviation*rng.NormFloat64() + n.Bound*(2*rng.Float64()-1)
}

// Add adds noise to each of values.
func (n Noise) Add(values []float64, rng *rand.Rand) {
	for i := range values {
		values[i] += n.Draw(rng)
	}
}

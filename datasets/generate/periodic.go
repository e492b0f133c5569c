package generate

import (
	"math"

	"runexp/datasets/internal/option"
)

// Periodic is a sum of waves:
//
//	f(x) = Σ_k Amplitudes_k sin(Frequencies_k x + Phases_k)
type Periodic struct {
	Amplitudes  []float64 `json:"amplitudes" help:"amplitude of each wave"`
	Frequencies []float64 `json:"frequencies" help:"angular frequency of each wave"`
	Phases      []float64 `json:"phases" help:"phase of each wave, in radians"`
}

// DefaultPeriodic returns sin(x/2) + cos(x + 0.35), of Haji Ghassemi and Deisenroth (2014).
func DefaultPeriodic() Periodic {
	return Periodic{Amplitudes: []float64{1, 1}, Frequencies: []float64{0.5, 1}, Phases: []float64{0, 0.35 + math.Pi/2}}
}

// Check refuses lists of different lengths.
func (p *Periodic) Check() error {
	if n := len(p.Amplitudes); n == 0 || len(p.Frequencies) != n || len(p.Phases) != n {
		return option.Errorf("amplitudes", "amplitudes, frequencies and phases need one value for each wave, and have %d, %d and %d", n, len(p.Frequencies), len(p.Phases))
	}
	return nil
}

// At returns f(x).
func (p Periodic) At(x float64) float64 {
	sum := 0.0
	for k, amplitude := range p.Amplitudes {
		sum += amplitude * math.Sin(p.Frequencies[k]*x+p.Phases[k])
	}
	return sum
}

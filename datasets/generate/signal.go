package generate

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
)

// The shapes of a Signal.
const (
	Steps   = "steps"   // levels drawn uniformly, each held for a random time
	Uniform = "uniform" // a new level at every sample
	PRBS    = "prbs"    // a maximum-length binary sequence, each bit held for Hold samples
)

// A Signal is a random input between two levels.
type Signal struct {
	Shape   string  `json:"shape" choices:"steps,uniform,prbs" help:"held random levels, white noise, or a pseudo-random binary sequence"`
	Low     float64 `json:"low" min:"-1e100" max:"1e100" help:"lowest level"`
	High    float64 `json:"high" min:"-1e100" max:"1e100" help:"highest level"`
	Hold    int     `json:"hold" min:"1" max:"1000000000" help:"samples for which a step or a bit is held"`
	MaxHold int     `json:"max_hold" min:"0" max:"1000000000" help:"if above hold, each step lasts from hold to this many samples"`
}

// Check refuses levels in the wrong order, and clears the holds that the shape ignores.
func (s *Signal) Check() error {
	if s.Low > s.High {
		return fmt.Errorf("the signal's low (%g) is above its high (%g)", s.Low, s.High)
	}
	s.Hold = max(s.Hold, 1)
	switch s.Shape {
	case Steps:
		s.MaxHold = max(s.MaxHold, s.Hold)
	case Uniform:
		s.Hold, s.MaxHold = 1, 1
	case PRBS:
		s.MaxHold = s.Hold
	default:
		return fmt.Errorf("a signal's shape is %s, %s or %s, not %q", Steps, Uniform, PRBS, s.Shape)
	}
	return nil
}

// Draw returns n samples.
func (s Signal) Draw(n int, rng *rand.Rand) ([]float64, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	fraction := rng.Float64
	if s.Shape == PRBS {
		fraction = maximumLength((n+s.Hold-1)/s.Hold, rng)
	}
	samples := make([]float64, 0, n)
	for len(samples) < n {
		f, hold := fraction(), s.Hold
		if s.MaxHold > s.Hold {
			hold += rng.IntN(s.MaxHold - s.Hold + 1)
		}
		for range min(hold, n-len(samples)) {
			samples = append(samples, (1-f)*s.Low+f*s.High)
		}
	}
	return samples, nil
}

// feedbackMasks holds a primitive polynomial for each width of shift register.
var feedbackMasks = [...]uint32{
	2: 0x3, 0x6, 0xC, 0x14, 0x30, 0x60, 0xB8, 0x110, 0x240, 0x500, 0xE08, 0x1C80, 0x3802, 0x6000, 0xD008,
	0x12000, 0x20400, 0x72000, 0x90000,
}

// maximumLength returns the bits of the shortest shift register whose period covers n,
// or else of the longest, from a random phase.
func maximumLength(n int, rng *rand.Rand) func() float64 {
	width := min(max(bits.Len(uint(n)), 2), len(feedbackMasks)-1)
	register := 1 + rng.Uint32N(1<<width-1)
	return func() float64 {
		bit := register & 1
		register = register>>1 ^ bit*feedbackMasks[width]
		return float64(bit)
	}
}

package gp

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/gp/se"
	"runexp/models/internal/vec"
)

// typical holds the sizes of one output's data, which centre the starts and the prior.
// A fit therefore does not depend on the data's units.
type typical struct {
	power   float64
	spreads []float64
}

func typicalOf(d data, output int) typical {
	t := typical{power: power(d.y.Row(output))}
	for i := range d.x.Rows {
		t.spreads = append(t.spreads, spread(d.x.Row(i)))
	}
	return t
}

// length returns the length scale at which two typical rows correlate by about 1/e.
func (t typical) length(frequencies []float64, input int) float64 {
	spread := t.spreads[input]
	if frequencies != nil && frequencies[input] > 0 {
		spread = min(1, spread*frequencies[input])
	}
	return spread * math.Sqrt(float64(len(t.spreads)))
}

// decay returns a distance over which a periodic pattern hardly changes within the data.
func (t typical) decay(input int) float64 { return 10 * t.spreads[input] }

// oneOrEach returns entry i of a list that may have one entry for all.
func oneOrEach(values []float64, i int) float64 { return values[min(i, len(values)-1)] }

// A scaling gives each length scale as a multiple of its typical value.
type scaling func(input int) float64

func evenly(factor float64) scaling { return func(int) float64 { return factor } }

// grid returns the scalings that a first start picks from. Its short length scales keep a
// fast signal from being taken for noise. If there are few regressors, each is also
// shortened alone.
func grid(width int) []scaling {
	const few = 8
	scalings := []scaling{evenly(1)}
	for _, factor := range []float64{0.3, 0.1, 0.03, 0.01} {
		scalings = append(scalings, evenly(factor))
		for alone := 0; alone < width && 1 < width && width <= few; alone++ {
			scalings = append(scalings, func(input int) float64 {
				if input == alone {
					return factor
				}
				return 1
			})
		}
	}
	return scalings
}

// start returns hyperparameters with those that are fixed in place. The other length
// scales are their typical values times scaling, and the noise is a share of the signal.
func (s *Settings) start(t typical, frequencies []float64, scaling scaling, noiseShare float64) *hyperparameters {
	p := &hyperparameters{Parameters: se.Parameters{Signal: t.power, Noise: noiseShare * t.power, Frequencies: frequencies}}
	if s.SignalVariance != nil {
		p.Signal = *s.SignalVariance
	}
	if s.NoiseVariance != nil {
		p.Noise = *s.NoiseVariance
	}
	if !s.hasMoments() {
		s.startTerms(p, t, scaling)
		return p
	}
	p.Lengthscales = s.startLengths(t, frequencies, scaling)
	if s.Kernel == PeriodicSE {
		for d := range t.spreads {
			p.Decays = append(p.Decays, t.decay(d))
		}
	}
	return p
}

func (s *Settings) startLengths(t typical, frequencies []float64, scaling scaling) []float64 {
	lengths := make([]float64, len(t.spreads))
	for d := range lengths {
		if len(s.Lengthscales) > 0 {
			lengths[d] = oneOrEach(s.Lengthscales, d)
		} else {
			lengths[d] = scaling(d) * t.length(frequencies, d)
		}
	}
	return lengths
}

// A learner finds the hyperparameters of one output.
type learner struct {
	*Settings
	likelihood likelihood
	typical    typical
}

// screen returns the best start among some scalings, each with much noise and with little.
func (l learner) screen(ctx context.Context, frequencies, inducing []float64, scalings []scaling) trial {
	var best trial
	for _, scaling := range scalings {
		for _, noiseShare := range []float64{0.3, 0.01} {
			p := l.start(l.typical, frequencies, scaling, noiseShare)
			p.Inducing = inducing
			if t := l.newObjective(l.likelihood, p, l.typical).atStart(); best.hyperparameters == nil || t.value < best.value {
				best = t
			}
			if ctx.Err() != nil {
				return best
			}
			if l.NoiseVariance != nil {
				break
			}
		}
		if len(l.Lengthscales) > 0 {
			break
		}
	}
	return best
}

// ranged returns the start of Föll et al.: s = 1, σ = 0.1, and each length scale at the
// range of its regressor among the points x, or at the root of that.
func (l learner) ranged(x vec.Matrix, frequencies, inducing []float64) *hyperparameters {
	unit := typical{power: 1, spreads: l.typical.spreads}
	p := l.start(unit, frequencies, func(d int) float64 {
		length := floats.Max(x.Row(d)) - floats.Min(x.Row(d))
		if l.Start == fromRootRange {
			length = math.Sqrt(length)
		}
		if length == 0 || frequencies != nil && frequencies[d] > 0 {
			return 1
		}
		return length / unit.length(nil, d)
	}, 0.01)
	p.Inducing = inducing
	return p
}

// random returns a start whose length scales are log-normal, with a part in common.
func (l learner) random(frequencies, inducing []float64, rng *rand.Rand) *hyperparameters {
	common, noiseShare := rng.NormFloat64()-0.5, math.Pow(10, -0.5-2.5*rng.Float64())
	p := l.start(l.typical, frequencies, func(int) float64 { return math.Exp(common + rng.NormFloat64()/2) }, noiseShare)
	p.Inducing = inducing
	return p
}

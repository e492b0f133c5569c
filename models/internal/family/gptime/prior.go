package gptime

import (
	"math"
	"slices"

	"runexp/models/internal/gp/kernel"
)

// A logNormal is a prior: its median, and the standard deviation of its logarithm.
type logNormal struct{ median, width float64 }

func (p logNormal) times(factor float64) logNormal { return logNormal{p.median * factor, p.width} }

// The priors, of which those over time were chosen on the training parts of the M3 series. Variances
// are in units of the series' variance.
var (
	trendPrior      = logNormal{0.5, 1}   // the variance of the line over the record
	noisePrior      = logNormal{0.3, 1.2} // in units of half the mean square of the changes
	departurePrior  = logNormal{0.2, 1.5}
	departureLength = logNormal{0.5, 1} // in lengths of the record
	seasonPrior     = logNormal{0.05, 2}
	seasonLength    = logNormal{0.7, 0.7}
	seasonMemory    = logNormal{80, 1} // in cycles
	inputPrior      = logNormal{0.1, 2}
	inputLength     = logNormal{1, 1} // in standard deviations, times the root of the number of regressors
	shapePrior      = logNormal{1, 1}
)

// leastNoise keeps a series without noise from making the kernel matrix singular.
const leastNoise = 1e-8

// A variable is a hyperparameter, with the place of its gradient.
type variable struct {
	value, slope *float64
	logNormal
}

// scales are the sizes of a series on which the priors centre.
type scales struct {
	length  float64 // of the longest record, within the window
	changes float64 // half the mean square of the changes, in units of the series' variance
}

// shape returns a covariance of the right form, whose variables are yet to be set.
func (o *Options) shape(periods []float64, width int) *covariance {
	parse := func(text string, inputs int) kernel.Kernel {
		k, _ := kernel.Parse(text) // Check reports the error
		for _, term := range k.Terms {
			for j := range term.Factors {
				term.Factors[j].Lengthscales = make([]float64, inputs)
			}
		}
		return k
	}
	c := &covariance{Stationary: []kernel.Kernel{parse(o.Kernel, 1)}}
	for _, period := range periods {
		// The second term of a week has shorter length scales, so each weekday gets a shape of its own.
		terms := "matern12*periodic"
		if slices.ContainsFunc(periods, func(day float64) bool { return period == 7*day }) {
			terms += "+" + terms
		}
		k := parse(terms, 1)
		k.Frequencies = []float64{2 * math.Pi / period}
		c.Stationary = append(c.Stationary, k)
	}
	if width > 0 {
		c.Inputs = parse(o.InputKernel, width)
	}
	return c
}

// variables lists what is learnt of c. A period that was guessed is a whole number near the true
// one, and is learnt too.
func (o *Options) variables(c, grad *covariance, s scales, periods []float64, guessed bool) []variable {
	all := []variable{{&c.Noise, &grad.Noise, noisePrior.times(s.changes)}}
	if o.Trend {
		all = append(all, variable{&c.Trend, &grad.Trend, trendPrior.times(12 / (s.length * s.length))})
	}
	all = append(all, ofKernel(c.Stationary[0], grad.Stationary[0], departurePrior, func(string) logNormal { return departureLength.times(s.length) })...)
	for i, period := range periods {
		k, g := c.Stationary[i+1], grad.Stationary[i+1]
		all = append(all, ofKernel(k, g, seasonPrior, func(name string) logNormal {
			if name == kernel.Periodic {
				return seasonLength
			}
			return seasonMemory.times(period)
		})...)
		if guessed {
			all = append(all, variable{&k.Frequencies[0], &g.Frequencies[0], logNormal{k.Frequencies[0], min(0.3/period, 0.1*period/s.length)}})
		}
	}
	return slices.Concat(all, ofKernel(c.Inputs, grad.Inputs, inputPrior, func(string) logNormal {
		return inputLength.times(math.Sqrt(float64(len(c.Inputs.Terms[0].Factors[0].Lengthscales))))
	}))
}

// ofKernel lists the variables of one kernel. A name that is repeated has a shorter length scale
// each time, or the copies would never part.
func ofKernel(k, grad kernel.Kernel, variance logNormal, length func(name string) logNormal) []variable {
	var all []variable
	seen := map[string]float64{}
	for i, term := range k.Terms {
		all = append(all, variable{&k.Terms[i].Variance, &grad.Terms[i].Variance, variance})
		for j, f := range term.Factors {
			slopes := &grad.Terms[i].Factors[j]
			for d := range f.Lengthscales {
				all = append(all, variable{&f.Lengthscales[d], &slopes.Lengthscales[d], length(f.Name).times(math.Pow(0.2, seen[f.Name]))})
			}
			if f.Shape > 0 {
				all = append(all, variable{&term.Factors[j].Shape, &slopes.Shape, shapePrior.times(f.Shape)})
			}
			seen[f.Name]++
		}
	}
	return all
}

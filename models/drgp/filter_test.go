package drgp

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/internal/vec"
)

// particleMeans returns the mean of each output from the end of training on, given the
// outputs before it, by a bootstrap particle filter.
func particleMeans(m *Model, s forecast.Series, count int) (means []float64) {
	rng, span, first := forecast.Stream(1, "particles"), m.span(), m.samples()
	past := s.Slice(first-span, s.Len())
	particles := make([]states, count)
	for k := range particles {
		particles[k] = m.window(m.Latent, first-span, s.Len())
		for l, values := range particles[k].Mean {
			for i := range span {
				values[i] += math.Sqrt(particles[k].Variance[l][i]) * rng.NormFloat64()
			}
		}
	}
	mean, variance, weights := vec.New(count, 1), vec.New(count, 1), make([]float64, count)
	for t := span; t < past.Len(); t++ {
		for l, p := range m.Posteriors {
			x, taps := vec.New(count, m.width(l)), m.taps(l)
			for k, from := range particles {
				for q, p := range taps {
					x.Set(k, q, from.Mean[p.layer][t-p.lag])
				}
				m.readInputs(x.Row(k)[len(taps):], past.Inputs, t)
			}
			p.Predictor(0).Predict(mean, variance, x)
			for k, centre := range mean.Data {
				v, e := variance.Data[k]+p.NoiseVariance, past.Outputs[0][t]-centre
				if l == m.Layers {
					weights[k] = math.Exp(-e*e/(2*v)) / math.Sqrt(v)
				} else {
					particles[k].Mean[l][t] = centre + math.Sqrt(v)*rng.NormFloat64()
				}
			}
		}
		means = append(means, floats.Sum(mean.Data)/float64(count))
		floats.CumSum(weights, weights)
		old := slices.Clone(particles)
		for k := range particles {
			parent, _ := slices.BinarySearch(weights, weights[count-1]*(float64(k)+0.5)/float64(count))
			particles[k] = m.window(old[parent], 0, past.Len())
		}
	}
	return means
}

func TestTheFilterAgreesWithParticles(t *testing.T) {
	s := driven(115)
	for _, layers := range []int{1, 2} {
		o := DefaultSS(false)
		o.Layers, o.Lags, o.Features, o.NoiseVariance, o.Fixed = layers, 2, 15, 0.04, []string{SpectralPoints, Noise}
		m, err := o.Fit(t.Context(), s.Slice(0, 100))
		must(t, err)
		var means []float64
		for origin := 100; origin < s.Len(); origin++ {
			q := s.Query(origin, 1)
			q.Trained = 100
			f, err := m.Forecast(t.Context(), q)
			must(t, err)
			means = append(means, f.Mean[0][0])
		}
		near(t, "mean", means, particleMeans(m.(*Model), s, 5000), 0.025)
	}
}

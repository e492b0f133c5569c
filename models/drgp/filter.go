package drgp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/internal/vec"
)

// A guess is the regression of a learnt state on the output of the same sample. It only
// gives the filter somewhere to start.
type guess struct {
	Intercept float64 `json:"intercept"`
	Slope     float64 `json:"slope"`
	Variance  float64 `json:"variance"`
}

func fitGuess(y, mean, variance []float64) (g guess) {
	if stat.Variance(y, nil) > 0 {
		g.Intercept, g.Slope = stat.LinearRegression(y, mean, nil, false)
	} else {
		g.Intercept = stat.Mean(mean, nil)
	}
	for t := range y {
		miss := mean[t] - g.Intercept - g.Slope*y[t]
		g.Variance += (miss*miss + variance[t]) / float64(len(y))
	}
	return g
}

// infer returns the states of the span samples before the origin, given q.Past alone.
func (m *Model) infer(ctx context.Context, q forecast.Query) (states, error) {
	origin, span, trained := q.Past.Len(), m.span(), m.samples()-m.LastRecord
	// The filter forgets its start, so it looks back over a fixed number of measured
	// samples, and no further than to a gap in the inputs.
	first := origin
	for left := 20 + 3*span; left > 0 && first > span; first-- {
		if m.inputSpan() > 0 && (gapAt(q.Past.Inputs, first-1) || gapAt(q.Past.Inputs, first-1-m.inputSpan())) {
			break
		}
		if !gapAt(q.Past.Outputs, first-1) {
			left--
		}
	}
	var s states
	if q.Trained >= trained && trained >= span && first <= trained && trained <= origin {
		first = trained
		s = m.window(m.Latent, m.LastRecord+first-span, m.LastRecord+origin)
	} else {
		s = m.guessStates(q.Past.Slice(first-span, origin))
	}
	if first < origin && m.Lags > 0 {
		if err := m.filter(ctx, s, q.Past.Slice(first-span, origin)); err != nil {
			return states{}, err
		}
	}
	s = m.window(s, origin-first, origin-first+span)
	for c, row := range q.StartCovariance {
		for l := 0; l < m.Layers && span > 0; l++ {
			slope := m.Guesses[l*m.outputs+c].Slope
			s.Variance[l][(span-1)*m.outputs+c] += slope * slope * row[c]
		}
	}
	return s, nil
}

// guessStates returns each state given the output of its own sample, or else the prior.
func (m *Model) guessStates(past forecast.Series) states {
	s := m.newStates(past.Len())
	for i, g := range m.Guesses {
		l, c := i/m.outputs, i%m.outputs
		for t, y := range past.Outputs[c] {
			s.Variance[l][t*m.outputs+c] = 1
			if !math.IsNaN(y) {
				s.Mean[l][t*m.outputs+c], s.Variance[l][t*m.outputs+c] = g.Intercept+g.Slope*y, g.Variance
			}
		}
	}
	return s
}

// A belief is a joint Gaussian over the latest Lags+1 states of every hidden layer and
// the latest output. Each sample takes the place of the oldest.
type belief struct {
	wiring
	mean []float64
	cov  vec.Matrix
}

func (b belief) place(p tap, t int) int {
	if p.layer == b.Layers {
		return len(b.mean) - b.outputs + p.channel
	}
	return (p.layer*(b.Lags+1)+(t-p.lag)%(b.Lags+1))*b.outputs + p.channel
}

// each visits the latest lags states of every hidden layer at sample t, with their
// places in b and in states.
func (b belief) each(t, lags int, visit func(l, place, index int)) {
	for l := range b.Layers {
		for i := range lags * b.outputs {
			p := tap{l, i / b.outputs, i % b.outputs}
			visit(l, b.place(p, t), b.index(p, t))
		}
	}
}

// filter revises s, which holds the first span samples of past, to hold the last ones. It
// is a Kalman filter on each layer's statistical linearisation.
func (m *Model) filter(ctx context.Context, s states, past forecast.Series) error {
	size := (m.Layers*(m.Lags+1) + 1) * m.outputs
	b := belief{m.wiring, make([]float64, size), vec.New(size, size)}
	b.each(m.span()-1, m.Lags, func(l, place, i int) {
		b.mean[place] = s.Mean[l][i]
		b.cov.Set(place, place, s.Variance[l][i])
	})
	steppers := m.steppers()
	for t := m.span(); t < past.Len(); t++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		for l, v := range steppers {
			gain := vec.New(m.outputs, len(v.taps))
			v.step(gain, s, past.Inputs, t)
			b.extend(l, t, v, gain)
			for c := 0; c < m.outputs && l < m.Layers; c++ {
				s.Mean[l][t*m.outputs+c], s.Variance[l][t*m.outputs+c] = v.mean[c], v.cov.At(c, c)
			}
		}
		for c, y := range past.Outputs {
			if !math.IsNaN(y[t]) {
				b.observe(b.place(tap{m.Layers, 0, c}, t), y[t])
			}
		}
		b.each(t, m.Lags, func(l, place, i int) {
			s.Mean[l][i], s.Variance[l][i] = b.mean[place], max(b.cov.At(place, place), 0)
		})
	}
	return nil
}

// extend puts layer l's value at sample t into b, and corrects v.cov for the correlation
// of its inputs x, which step took to be independent. With G the gain and P = cov x:
//
//	cov(f, ·) = G cov(x, ·)        cov f += G (P − diag P) Gᵀ
func (b belief) extend(l, t int, v stepper, gain vec.Matrix) {
	cross := vec.New(b.outputs, len(b.mean))
	for c := range b.outputs {
		for q, p := range v.taps {
			vec.AddScaled(cross.Row(c), gain.At(c, q), b.cov.Row(b.place(p, t)))
		}
		for q, p := range v.taps {
			offDiagonal := cross.At(c, b.place(p, t)) - gain.At(c, q)*v.row.Variance.At(0, q)
			for d := range b.outputs {
				v.cov.Row(c)[d] += offDiagonal * gain.At(d, q)
			}
		}
		v.cov.Set(c, c, max(v.cov.At(c, c), v.NoiseVariance))
	}
	first := b.place(tap{layer: l}, t)
	for c := range b.outputs {
		b.mean[first+c] = v.mean[c]
		copy(cross.Row(c)[first:], v.cov.Row(c))
		for i, value := range cross.Row(c) {
			b.cov.Set(first+c, i, value)
			b.cov.Set(i, first+c, value)
		}
	}
}

// observe conditions b on the value at one place.
func (b belief) observe(place int, value float64) {
	cross := append([]float64(nil), b.cov.Row(place)...)
	vec.AddScaled(b.mean, (value-b.mean[place])/cross[place], cross)
	for i, c := range cross {
		vec.AddScaled(b.cov.Row(i), -c/cross[place], cross)
	}
}

package generate

import (
	"context"
	"fmt"
	"math"

	"runexp/datasets/internal/option"
)

// MackeyGlass is the delay equation
//
//	dz/dt = Gain z(t−Delay) / (1 + z(t−Delay)^Power) − Decay z
type MackeyGlass struct {
	Gain    float64 `json:"gain" min:"0" help:"a, the rate of production"`
	Decay   float64 `json:"decay" min:"0" help:"b, the rate of decay"`
	Delay   float64 `json:"delay" above:"0" help:"τ, the delay; the series is chaotic from about 17"`
	Power   float64 `json:"power" above:"0" help:"exponent of the delayed term"`
	History float64 `json:"history" min:"0" help:"value of z before time 0"`
	Period  float64 `json:"period" above:"0" help:"time between samples"`
	Step    float64 `json:"step" above:"0" help:"longest Runge-Kutta step"`
	Discard float64 `json:"discard" min:"0" help:"time dropped from the start, rounded to whole samples"`
}

// DefaultMackeyGlass returns the chaotic series with delay 17, sampled at period 1.
func DefaultMackeyGlass() MackeyGlass {
	return MackeyGlass{Gain: 0.2, Decay: 0.1, Delay: 17, Power: 10, History: 1.2, Period: 1, Step: 0.1, Discard: 1000}
}

// Check refuses a step that does not suit the other times.
func (m *MackeyGlass) Check() error {
	const maxDelaySteps, maxDiscardSteps = 1e7, 1e9
	if err := checkStep(m.Period, m.Step); err != nil {
		return err
	}
	switch h := m.step(); {
	case !(m.Delay >= h):
		return option.Errorf("step", "step (%g) must not be longer than delay (%g)", h, m.Delay)
	case m.Delay/h > maxDelaySteps:
		return option.Errorf("delay", "delay spans %.3g steps, and the limit is %g", m.Delay/h, maxDelaySteps)
	case m.Discard/h > maxDiscardSteps:
		return option.Errorf("discard", "discard spans %.3g steps, and the limit is %g", m.Discard/h, maxDiscardSteps)
	}
	return nil
}

func (m MackeyGlass) step() float64 { return m.Period / float64(substeps(m.Period, m.Step)) }

// Series returns n samples of z.
func (m MackeyGlass) Series(ctx context.Context, n int) ([]float64, error) {
	if err := m.Check(); err != nil {
		return nil, err
	}
	h, steps := m.step(), substeps(m.Period, m.Step)
	past := newDelayLine(m.History, h, m.Delay)
	f := func(rate []float64, t float64, z []float64) {
		delayed := past.at(t - m.Delay)
		rate[0] = m.Gain*delayed/(1+math.Pow(delayed, m.Power)) - m.Decay*z[0]
	}
	series, z, rate, solver := make([]float64, n), []float64{m.History}, []float64{0}, newRK4(1)
	for k := -int(math.Round(m.Discard / m.Period)); k < n; k++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if math.IsNaN(z[0]) || math.IsInf(z[0], 0) {
			return nil, fmt.Errorf("the Mackey-Glass series is %g at time %g: take a shorter step", z[0], past.now())
		}
		if k >= 0 {
			series[k] = z[0]
		}
		for range steps {
			t := past.now()
			f(rate, t, z)
			past.push(z[0], rate[0])
			solver.step(f, z, t, h)
		}
	}
	return series, nil
}

// delayLine keeps the recent values and slopes of a solution on an even grid from time 0.
type delayLine struct {
	before, step  float64
	value, slope  []float64 // rings
	pointsWritten int
}

func newDelayLine(before, step, delay float64) *delayLine {
	n := int(delay/step) + 3
	return &delayLine{before: before, step: step, value: make([]float64, n), slope: make([]float64, n)}
}

// now returns the time of the next point.
func (d *delayLine) now() float64 { return float64(d.pointsWritten) * d.step }

func (d *delayLine) push(value, slope float64) {
	i := d.pointsWritten % len(d.value)
	d.value[i], d.slope[i] = value, slope
	d.pointsWritten++
}

// at interpolates by the cubic through two points and their slopes, which keeps the
// solver's fourth order.
func (d *delayLine) at(t float64) float64 {
	if t <= 0 {
		return d.before
	}
	whole, s := math.Modf(t / d.step)
	a, b := int(whole)%len(d.value), (int(whole)+1)%len(d.value)
	rise := d.value[b] - d.value[a]
	return d.value[a] + s*rise + s*(1-s)*((1-s)*(d.step*d.slope[a]-rise)-s*(d.step*d.slope[b]-rise))
}

package dynamics

import "math"

// A past keeps the recent values and slopes of one state, at every step from time 0.
type past struct {
	before, step float64
	// reach is the longest delay, in whole steps.
	reach int
	// onGrid makes a time that is a step but for rounding give that step's value exactly.
	onGrid  bool
	ring    []point
	written int
}

type point struct{ value, slope float64 }

func (p *past) reset(before float64) {
	if p.ring == nil {
		p.ring = make([]point, p.reach+3)
	}
	clear(p.ring[:min(p.written, len(p.ring))])
	p.before, p.written = before, 0
}

func (p *past) push(value, slope float64) {
	p.ring[p.written%len(p.ring)] = point{value, slope}
	p.written++
}

// at interpolates by the cubic through two points and their slopes, which keeps the fourth
// order of the Runge-Kutta method.
func (p *past) at(t float64) float64 {
	if t <= 0 {
		return p.before
	}
	place := t / p.step
	if p.onGrid && math.Abs(place-math.Round(place)) < 1e-6 {
		return p.ring[int(math.Round(place))%len(p.ring)].value
	}
	whole, s := math.Modf(place)
	a, b := p.ring[int(whole)%len(p.ring)], p.ring[(int(whole)+1)%len(p.ring)]
	rise := b.value - a.value
	bend := float64((1-s)*(float64(p.step*a.slope)-rise)) - float64(s*(float64(p.step*b.slope)-rise))
	return a.value + float64(s*rise) + float64(s*(1-s)*bend)
}

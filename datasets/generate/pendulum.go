package generate

import (
	"context"
	"fmt"
	"math"
)

// Pendulum is a uniform rod that turns about one end under a constant torque. Its state is
// the angle φ from hanging down, which is not wrapped, and the angular velocity:
//
//	(m l²/3) φ̈ = τ − b φ̇ − ½ m g l sin φ
type Pendulum struct {
	Mass     float64 `json:"mass" above:"0" help:"m, in kg"`
	Length   float64 `json:"length" above:"0" help:"l, in m"`
	Gravity  float64 `json:"gravity" min:"0" help:"g, in m/s²"`
	Friction float64 `json:"friction" min:"0" help:"b, in N m s"`
	Torque   float64 `json:"torque" help:"τ, in N m"`
	Period   float64 `json:"period" above:"0" help:"time between samples, in s"`
	Step     float64 `json:"step" above:"0" help:"longest Runge-Kutta step, in s"`
}

// DefaultPendulum returns a rod of 1 kg and 1 m whose torque keeps it going over the top.
func DefaultPendulum() Pendulum {
	return Pendulum{Mass: 1, Length: 1, Gravity: 9.82, Friction: 0.3, Torque: 3, Period: 0.1, Step: 0.02}
}

// Check refuses a step that does not suit the period.
func (p *Pendulum) Check() error { return checkStep(p.Period, p.Step) }

// Swing returns n samples of the state, of which the first is the one given.
func (p Pendulum) Swing(ctx context.Context, angle, velocity float64, n int) (angles, velocities []float64, err error) {
	if err := p.Check(); err != nil {
		return nil, nil, err
	}
	inertia, weight := p.Mass*p.Length*p.Length/3, p.Mass*p.Gravity*p.Length/2
	f := func(rate []float64, _ float64, x []float64) {
		rate[0], rate[1] = x[1], (p.Torque-p.Friction*x[1]-weight*math.Sin(x[0]))/inertia
	}
	angles, velocities = make([]float64, n), make([]float64, n)
	x, solver := []float64{angle, velocity}, newRK4(2)
	for k := range n {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		if !(math.Abs(x[0])+math.Abs(x[1]) < 1e100) {
			return nil, nil, fmt.Errorf("the pendulum's state ran away by sample %d: shorten step, or check its constants", k+1)
		}
		angles[k], velocities[k] = x[0], x[1]
		solver.advance(f, x, 0, p.Period, p.Step)
	}
	return angles, velocities, nil
}

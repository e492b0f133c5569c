package dynamics

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
)

// largest is the size at which a state counts as having blown up.
const largest = 1e100

// A Simulator runs one system. It is not safe for concurrent use.
type Simulator struct {
	equations            *Equations
	constants            map[string]float64
	discrete, rungeKutta bool
	// A period has so many steps of length h.
	period, h float64
	steps     int

	motion, sensor block
	// timed is set if a formula uses t itself, and remembers if one uses an earlier state.
	timed, remembers bool
	remembered       int

	states  []state
	pasts   []*past // nil for a state that is never delayed
	outputs []float64
	drives  []Drive
	// t is the time that the formulas see. A held input is read at the time inside, which lies
	// within the present step, so that every stage of a step sees the same level.
	t, inside float64
	taken     int

	noise Noise
	rng   *rand.Rand
}

type state struct {
	// The formulas read value and write rate, which in a difference equation is the next value.
	value, rate float64
	// origin is the value at the start of the step, and sum is k₁ + 2k₂ + 2k₃ so far.
	origin, sum float64
}

// A Drive is an input over one record.
type Drive struct {
	// Smooth gives the input at any time. If it is nil, Held has a level for each sample.
	Smooth func(t float64) float64
	Held   []float64
	// Before is the input before time 0.
	Before float64
}

// Period returns the time between samples.
func (s *Simulator) Period() float64 { return s.period }

// Steps returns the steps from one sample to the next.
func (s *Simulator) Steps() int { return s.steps }

// Timed reports whether the equations use t for anything but a delay.
func (s *Simulator) Timed() bool { return s.timed }

// Start goes back to time 0. The simulator keeps drives, whose Held may grow as it runs.
// The noise disturbs the states, and rng may be nil if there is none.
func (s *Simulator) Start(start []float64, drives []Drive, noise Noise, rng *rand.Rand) {
	s.drives, s.noise, s.rng, s.taken = drives, noise, rng, 0
	for i, x := range start {
		s.states[i] = state{value: x}
		if s.pasts[i] != nil {
			s.pasts[i].reset(x)
		}
	}
}

func (s *Simulator) now() float64 { return float64(float64(s.taken) * s.h) }

// justAfter is the part of a step that is surely more than the rounding error of a time.
const justAfter = 1e-4

// Measure writes the outputs and the inputs of the present sample.
func (s *Simulator) Measure(outputs, inputs []float64) error {
	t := s.now()
	s.inside = t + justAfter*s.h
	s.evaluate(&s.sensor, t)
	for i := range s.drives {
		// The first taps are those of the present inputs.
		if inputs[i] = *s.sensor.taps[i].value; !(math.Abs(inputs[i]) < largest) {
			return fmt.Errorf("the input %s is %g at time %.6g", s.equations.Inputs[i].Name, inputs[i], t)
		}
	}
	for i, y := range s.outputs {
		if outputs[i] = y; !(math.Abs(y) < largest) {
			return fmt.Errorf("the output %s is %g at time %.6g", s.equations.OutputNames()[i], y, t)
		}
	}
	return nil
}

func (s *Simulator) evaluate(b *block, t float64) {
	s.t = t
	for _, tap := range b.taps {
		*tap.value = tap.read(t)
	}
	b.Run()
}

// Advance moves on to the next sample.
func (s *Simulator) Advance(ctx context.Context) error {
	disturbed, states := s.noise.Present(), s.states
	for range s.steps {
		if s.taken%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		t := s.now()
		if s.inside = t + justAfter*s.h; s.rungeKutta {
			s.inside = t + s.h/2
		}
		s.evaluate(&s.motion, t)
		if s.remembers {
			s.remember()
		}
		if s.rungeKutta {
			s.rk4(t)
		} else {
			s.euler()
		}
		if disturbed {
			s.disturb()
		}
		for i := range states {
			if !(math.Abs(states[i].value) < largest) {
				return s.blowUp(i, t)
			}
		}
		s.taken++
	}
	return nil
}

func (s *Simulator) remember() {
	for i, p := range s.pasts {
		if p != nil {
			p.push(s.states[i].value, s.states[i].rate)
		}
	}
}

// euler takes a step of Euler's method, or of a difference equation.
func (s *Simulator) euler() {
	for i := range s.states {
		if x := &s.states[i]; s.discrete {
			x.value = x.rate
		} else {
			x.value += float64(s.h * x.rate)
		}
	}
}

// rk4 takes a step of the classical Runge-Kutta method, given the rates k₁ at its start:
//
//	x ← x + h (k₁ + 2k₂ + 2k₃ + k₄) / 6
//
// The conversions to float64 keep the compiler from fusing a product with a sum.
func (s *Simulator) rk4(t float64) {
	states, h, half := s.states, s.h, s.h/2
	for i := range states {
		x := &states[i]
		x.origin, x.sum, x.value = x.value, x.rate, x.value+float64(half*x.rate)
	}
	for _, span := range [...]float64{half, h} {
		s.evaluate(&s.motion, t+half)
		for i := range states {
			x := &states[i]
			x.sum, x.value = x.sum+2*x.rate, x.origin+float64(span*x.rate)
		}
	}
	s.evaluate(&s.motion, t+h)
	for i := range states {
		x := &states[i]
		x.value = x.origin + h*(x.sum+x.rate)/6
	}
}

// disturb adds the process noise. In continuous time it is an increment whose variance grows with the step.
func (s *Simulator) disturb() {
	scale := math.Sqrt(s.h)
	for i := range s.states {
		s.states[i].value += float64(scale * s.noise.Draw(i, s.rng))
	}
}

// blowUp describes the failure of state i in the step from t.
func (s *Simulator) blowUp(i int, t float64) error {
	value, advice := s.states[i].value, "check its formula, the constants and the inputs"
	if !s.discrete {
		advice += ", or shorten step"
	}
	if s.rungeKutta {
		if first := s.firstToFail(t); first >= 0 {
			i, value = first, s.states[first].value
		}
	}
	return fmt.Errorf("the system blew up at time %.6g, where the state %s became %.3g; %s", t+s.h, s.equations.StateNames()[i], value, advice)
}

// firstToFail takes the stages of a Runge-Kutta step again, since they spread a NaN from one state
// to the others. It returns the state that fails first, or −1.
func (s *Simulator) firstToFail(t float64) int {
	for i := range s.states {
		s.states[i].value = s.states[i].origin
	}
	at := t
	for _, span := range [...]float64{s.h / 2, s.h / 2, s.h} {
		s.evaluate(&s.motion, at)
		for i := range s.states {
			x := &s.states[i]
			if x.value = x.origin + span*x.rate; !(math.Abs(x.value) < largest) {
				return i
			}
		}
		at = t + span
	}
	return -1
}

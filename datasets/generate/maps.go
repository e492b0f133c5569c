package generate

import "math"

// Tanh is the first example of Groot, Lucas and van den Bosch (2011):
//
//	x(k+1) = Feedback tanh x(k) + Gain sin u(k)
type Tanh struct {
	Feedback float64 `json:"feedback" help:"weight of tanh x"`
	Gain     float64 `json:"gain" help:"weight of sin u"`
	Initial  float64 `json:"initial" help:"state at the start"`
}

// DefaultTanh returns the paper's system, at rest.
func DefaultTanh() Tanh { return Tanh{Feedback: 0.95, Gain: 1} }

// Start returns the system at its initial state.
func (t Tanh) Start() Plant {
	return &firstOrder{t.Initial, func(x, u float64) float64 { return t.Feedback*math.Tanh(x) + t.Gain*math.Sin(u) }}
}

// Bistable is the plant of Kocijan, Girard and Leith (2003):
//
//	y(k+1) = Pole y(k) + Gain tanh(y(k) + u(k)³)
//
// With the default constants it has two stable branches, near ±2, and leaves one for
// the other only when |u| exceeds 0.81.
type Bistable struct {
	Pole    float64 `json:"pole" min:"-1" max:"1" help:"weight of y"`
	Gain    float64 `json:"gain" help:"weight of tanh(y + u³)"`
	Initial float64 `json:"initial" help:"output at the start"`
}

// DefaultBistable returns the report's plant, at rest between its branches.
func DefaultBistable() Bistable { return Bistable{Pole: 0.5, Gain: 1} }

// Start returns the plant at its initial state.
func (b Bistable) Start() Plant {
	return &firstOrder{b.Initial, func(y, u float64) float64 { return b.Pole*y + b.Gain*math.Tanh(y+u*u*u) }}
}

// firstOrder is a plant whose output is its whole state.
type firstOrder struct {
	state float64
	next  func(state, input float64) float64
}

func (p *firstOrder) Output() float64    { return p.state }
func (p *firstOrder) Step(input float64) { p.state = p.next(p.state, input) }

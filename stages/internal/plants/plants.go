// Package plants has the stages that record a simulated plant with one input and one
// output. Each leaves its Rig beside the data, so that later stages can run it again.
package plants

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"

	"runexp/datasets/generate"
	"runexp/pipeline/stage"
	"runexp/stages/internal/data"
)

// The stages.
var (
	TanhKind = &stage.Kind{
		Name: "tanh", Summary: "simulate x′ = 0.95 tanh x + sin u under a random input", Makes: data.Makes,
		Defaults: &Tanh{record(generate.Signal{Shape: generate.Uniform, Low: -2, High: 2, Hold: 1}), generate.DefaultTanh()},
	}
	BistableKind = &stage.Kind{
		Name: "bistable", Summary: "simulate the bistable plant y′ = 0.5 y + tanh(y + u³) under a random input", Makes: data.Makes,
		Defaults: &Bistable{record(generate.Signal{Shape: generate.Steps, Low: -1, High: 1, Hold: 10}), generate.DefaultBistable()},
	}
	PHKind = &stage.Kind{
		Name: "ph", Summary: "simulate a pH neutralisation tank under a random flow of base", Makes: data.Makes,
		Defaults: &PH{record(generate.Signal{Shape: generate.Steps, Low: 10, High: 21, Hold: 4, MaxHold: 16}), generate.DefaultPH()},
	}
)

// Tanh records Groot's system.
type Tanh struct {
	Record
	generate.Tanh
}

// Run writes the data.
func (p *Tanh) Run(ctx context.Context, t *stage.Task) error {
	return p.write(ctx, t, &Rig{Tanh: &p.Tanh}, "x", "u")
}

// Bistable records Kocijan's plant.
type Bistable struct {
	Record
	generate.Bistable
}

// Run writes the data.
func (p *Bistable) Run(ctx context.Context, t *stage.Task) error {
	return p.write(ctx, t, &Rig{Bistable: &p.Bistable}, "y", "u")
}

// PH records Henson and Seborg's tank.
type PH struct {
	Record
	generate.PH
}

// Check checks the record and the tank.
func (p *PH) Check() error { return cmp.Or(p.Record.Check(), p.PH.Check()) }

// Run writes the data.
func (p *PH) Run(ctx context.Context, t *stage.Task) error {
	return p.write(ctx, t, &Rig{PH: &p.PH}, "pH", "base")
}

const rigFile = "plant.json"

// A Rig is one plant with its sensor.
type Rig struct {
	Tanh     *generate.Tanh     `json:"tanh,omitempty"`
	Bistable *generate.Bistable `json:"bistable,omitempty"`
	PH       *generate.PH       `json:"ph,omitempty"`
	// Noise is in the plant's units, and the data's output is (y − Shift) / Factor.
	Noise  generate.Noise `json:"sensor"`
	Shift  float64        `json:"shift"`
	Factor float64        `json:"factor"`
}

// ReadRig returns the rig that made some data, or nil if they were not made by one.
func ReadRig(in stage.Input) (*Rig, error) {
	r := &Rig{}
	switch err := in.ReadJSON(rigFile, r); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case r.Tanh == nil && r.Bistable == nil && r.PH == nil || !(r.Factor > 0):
		return nil, fmt.Errorf("%s names no plant, or has no factor", rigFile)
	}
	return r, nil
}

// Start returns the plant at its initial state.
func (r *Rig) Start() generate.Plant {
	switch {
	case r.Tanh != nil:
		return r.Tanh.Start()
	case r.Bistable != nil:
		return r.Bistable.Start()
	}
	return r.PH.Start()
}

// Scale returns an output of the plant in the data's units.
func (r *Rig) Scale(y float64) float64 { return (y - r.Shift) / r.Factor }

// Map returns the next output as a function of the output and the input, in the data's
// units. It is nil for a plant whose output is not its whole state.
func (r *Rig) Map() func(y, u float64) float64 {
	if r.PH != nil {
		return nil
	}
	return func(y, u float64) float64 {
		var p generate.Plant
		if y = y*r.Factor + r.Shift; r.Tanh != nil {
			from := *r.Tanh
			from.Initial = y
			p = from.Start()
		} else {
			from := *r.Bistable
			from.Initial = y
			p = from.Start()
		}
		p.Step(u)
		return r.Scale(p.Output())
	}
}

// Package rig is the file that a simulated system leaves beside its data, so that later
// stages can run the same system again.
package rig

import (
	"errors"
	"fmt"
	"io/fs"

	"runexp/datasets/generate"
	"runexp/pipeline/stage"
)

const plantFile = "plant.json"

// A Plant is a system of one input and one output, with its sensor.
type Plant struct {
	Tanh     *generate.Tanh     `json:"tanh,omitempty"`
	Bistable *generate.Bistable `json:"bistable,omitempty"`
	PH       *generate.PH       `json:"ph,omitempty"`
	// Noise is in the plant's units, and the data's output is (y − Shift) / Factor.
	Noise  generate.Noise `json:"sensor"`
	Shift  float64        `json:"shift"`
	Factor float64        `json:"factor"`
}

// Write writes the file.
func (r *Plant) Write(t *stage.Task) error { return t.WriteJSON(plantFile, r) }

// ReadPlant returns the plant that made some data, or nil if they were not made by one.
func ReadPlant(in stage.Input) (*Plant, error) {
	r := &Plant{}
	switch err := in.ReadJSON(plantFile, r); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case r.Tanh == nil && r.Bistable == nil && r.PH == nil || !(r.Factor > 0):
		return nil, fmt.Errorf("%s names no plant, or has no factor", plantFile)
	}
	return r, nil
}

// Start returns the plant at its initial state.
func (r *Plant) Start() generate.Plant {
	switch {
	case r.Tanh != nil:
		return r.Tanh.Start()
	case r.Bistable != nil:
		return r.Bistable.Start()
	}
	return r.PH.Start()
}

// Scale returns an output of the plant in the data's units.
func (r *Plant) Scale(y float64) float64 { return (y - r.Shift) / r.Factor }

// Map returns the next output as a function of the output and the input, in the data's
// units. It is nil for a plant whose output is not its whole state.
func (r *Plant) Map() func(y, u float64) float64 {
	if r.PH != nil {
		return nil
	}
	return func(y, u float64) float64 {
		var p generate.Plant
		y = y*r.Factor + r.Shift
		if r.Tanh != nil {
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

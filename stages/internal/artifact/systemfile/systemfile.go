// Package systemfile is the file that the stage system leaves beside its data, so that later
// stages can run the same equations again.
package systemfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"slices"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/dynamics"
)

const (
	name = "system.json"
	// NoiseFree is the folder that has the same data without the measurement noise, if there is any.
	NoiseFree = "noise_free"
)

// A System is the equations, with their noise and their scaling.
type System struct {
	dynamics.Equations
	ProcessNoise dynamics.Noise `json:"process_noise"`
	// An output of the data is (y − Shift) / Factor, plus Noise.
	Shift  []float64      `json:"shift"`
	Factor []float64      `json:"factor"`
	Noise  dynamics.Noise `json:"noise"`
}

// Write writes the file.
func (s *System) Write(t *stage.Task) error { return t.WriteJSON(name, s) }

// Read returns the system that made some data, or nil if they were not made by one.
func Read(in stage.Input) (*System, error) {
	s := &System{}
	switch err := in.ReadJSON(name, s); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, err
	case len(s.Shift) != len(s.OutputNames()) || len(s.Factor) != len(s.Shift):
		return nil, fmt.Errorf("%s needs a shift and a factor for each output", name)
	}
	return s, nil
}

// NoiseFreeData returns the folder that has a system's data without their measurement noise.
func NoiseFreeData(data stage.Input) (stage.Input, error) {
	switch s, err := Read(data); {
	case err != nil:
		return data, err
	case s == nil:
		return data, errors.New("only the data of a system stage have noise-free outputs")
	case s.Noise.Present():
		data.Dir = data.Path(NoiseFree)
	}
	return data, nil
}

// Scale returns a value of an output in the data's units.
func (s *System) Scale(output int, y float64) float64 {
	return (y - s.Shift[output]) / s.Factor[output]
}

// A Plant is a running system whose inputs are chosen sample by sample.
type Plant struct {
	system    *System
	simulator *dynamics.Simulator
	drives    []dynamics.Drive
	noise     *rand.Rand
}

// Plant returns the system at its start.
func (s *System) Plant(seed int) (*Plant, error) {
	simulator, err := dynamics.Compile(s.Equations)
	if err != nil {
		return nil, err
	}
	start, err := simulator.DrawStart("start", s.Start, forecast.Stream(seed, "plant start"))
	if err != nil {
		return nil, err
	}
	p := &Plant{s, simulator, make([]dynamics.Drive, len(s.Inputs)), forecast.Stream(seed, "plant measurement noise")}
	simulator.Start(start, p.drives, s.ProcessNoise, forecast.Stream(seed, "plant process noise"))
	return p, nil
}

// Step holds the inputs for one sample, and returns the outputs that are measured after it.
func (p *Plant) Step(ctx context.Context, inputs []float64) ([]float64, error) {
	for i, u := range inputs {
		p.drives[i].Held = append(p.drives[i].Held, u)
	}
	outputs := make([]float64, len(p.system.Shift))
	if err := p.simulator.Advance(ctx); err != nil {
		return nil, err
	}
	if err := p.simulator.Measure(outputs, slices.Clone(inputs)); err != nil {
		return nil, err
	}
	for c, y := range outputs {
		outputs[c] = p.system.Scale(c, y) + p.system.Noise.Draw(c, p.noise)
	}
	return outputs, nil
}

// Map returns the next output, in the data's units, after an output and an input have been held
// for the whole past. It is NaN where the system blows up. The map is nil unless the system has
// one input and one state, which is its output, and does not depend on the time.
func (s *System) Map(ctx context.Context) (func(y, u float64) float64, error) {
	simulator, err := dynamics.Compile(s.Equations)
	if err != nil {
		return nil, err
	}
	states := s.StateNames()
	direct := len(s.Outputs) == 0 || len(s.Outputs) == 1 && cmp.Or(s.Outputs[0].Text, s.Outputs[0].Name) == states[0]
	if len(states) != 1 || len(s.Inputs) != 1 || !direct || simulator.Timed() {
		return nil, nil
	}
	return func(y, u float64) float64 {
		next := []float64{0}
		simulator.Start([]float64{y*s.Factor[0] + s.Shift[0]}, []dynamics.Drive{{Held: []float64{u}, Before: u}}, dynamics.Noise{}, nil)
		if simulator.Advance(ctx) != nil || simulator.Measure(next, []float64{0}) != nil {
			return math.NaN()
		}
		return s.Scale(0, next[0])
	}, nil
}

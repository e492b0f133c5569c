package control

import (
	"cmp"
	"context"
	"slices"

	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/systemfile"
)

// connectSystem puts the equations that made the data behind p. The data d have only the model's
// channels, and any other input of the system keeps its last training value.
func (l *Loop) connectSystem(system *systemfile.System, d *series.Data, p *plant) error {
	whole, err := series.Read(l.Data)
	if err != nil {
		return err
	}
	running, err := system.Plant(l.Seed)
	if err != nil {
		return err
	}
	inputs := slices.Concat(last(whole.Train.Inputs)...)
	p.next = func(ctx context.Context) ([][]float64, error) {
		for c, u := range last(p.record.Inputs) {
			inputs[slices.Index(whole.Inputs, d.Inputs[c])] = u[0]
		}
		measured, err := running.Step(ctx, inputs)
		if err != nil {
			return nil, cmp.Or(ctx.Err(), errDiverged)
		}
		outputs := make([][]float64, len(d.Outputs))
		for c, name := range d.Outputs {
			outputs[c] = []float64{measured[slices.Index(whole.Outputs, name)]}
		}
		return outputs, nil
	}
	return nil
}

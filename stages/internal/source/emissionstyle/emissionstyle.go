package emissionstyle

import (
	"context"

	"runexp/datasets/generate"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "emission-style", Summary: "generate an engine's NOx and six inputs, a stand-in for the Emission set", Makes: series.Makes,
	Defaults: &Drive{Train: 10000, Test: 2500, Seed: 1, Engine: generate.DefaultEngine()},
}

// Drive is one record, whose test part follows its training part.
type Drive struct {
	Train int `json:"train" min:"2" max:"5000000" help:"samples in the training part"`
	Test  int `json:"test" min:"0" max:"5000000" help:"samples in the test part"`
	Seed  int `json:"seed" help:"source of the drive cycle and the noise"`
	generate.Engine
}

// Run simulates the car.
func (d *Drive) Run(ctx context.Context, t *stage.Task) error {
	nox, inputs, err := d.Drive(ctx, d.Train+d.Test, forecast.Stream(d.Seed, "drive cycle"), forecast.Stream(d.Seed, "measurement noise"))
	if err != nil {
		return err
	}
	all := forecast.Series{Outputs: [][]float64{nox}, Inputs: inputs}
	return (&series.Data{
		Outputs: []string{"nox"}, Inputs: generate.EngineInputs(), Train: all.Slice(0, d.Train), Test: all.Slice(d.Train, len(nox)),
	}).Write(t)
}

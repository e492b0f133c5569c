// Package ph is the stage that records Henson and Seborg's tank.
package ph

import (
	"cmp"
	"context"

	"runexp/datasets/generate"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/rig"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/source/internal/plant"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "ph", Summary: "simulate a pH neutralisation tank under a random flow of base", Makes: series.Makes,
	Defaults: &PH{plant.Default(generate.Signal{Shape: generate.Steps, Low: 10, High: 21, Hold: 4, MaxHold: 16}), generate.DefaultPH()},
}

// PH is the plant, and how it is driven and measured.
type PH struct {
	plant.Record
	generate.PH
}

// Check checks the record and the tank.
func (p *PH) Check() error { return cmp.Or(p.Record.Check(), p.PH.Check()) }

// Run writes the data.
func (p *PH) Run(ctx context.Context, t *stage.Task) error {
	return p.Write(ctx, t, &rig.Plant{PH: &p.PH}, "pH", "base")
}

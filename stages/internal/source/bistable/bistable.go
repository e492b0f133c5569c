// Package bistable is the stage that records Kocijan's plant.
package bistable

import (
	"context"

	"runexp/datasets/generate"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/rig"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/source/internal/plant"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "bistable", Summary: "simulate the bistable plant y′ = 0.5 y + tanh(y + u³) under a random input", Makes: series.Makes,
	Defaults: &Bistable{plant.Default(generate.Signal{Shape: generate.Steps, Low: -1, High: 1, Hold: 10}), generate.DefaultBistable()},
}

// Bistable is the plant, and how it is driven and measured.
type Bistable struct {
	plant.Record
	generate.Bistable
}

// Run writes the data.
func (p *Bistable) Run(ctx context.Context, t *stage.Task) error {
	return p.Write(ctx, t, &rig.Plant{Bistable: &p.Bistable}, "y", "u")
}

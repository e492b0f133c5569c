// Package tanh is the stage that records Groot's system.
package tanh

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
	Name: "tanh", Summary: "simulate x′ = 0.95 tanh x + sin u under a random input", Makes: series.Makes,
	Defaults: &Tanh{plant.Default(generate.Signal{Shape: generate.Uniform, Low: -2, High: 2, Hold: 1}), generate.DefaultTanh()},
}

// Tanh is the plant, and how it is driven and measured.
type Tanh struct {
	plant.Record
	generate.Tanh
}

// Run writes the data.
func (p *Tanh) Run(ctx context.Context, t *stage.Task) error {
	return p.Write(ctx, t, &rig.Plant{Tanh: &p.Tanh}, "x", "u")
}

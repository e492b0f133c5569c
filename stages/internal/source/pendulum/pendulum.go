// Package pendulum is the stage that simulates a driven pendulum.
package pendulum

import (
	"cmp"
	"context"

	"runexp/datasets/generate"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/rig"
	"runexp/stages/internal/artifact/series"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "pendulum", Summary: "simulate the angle and velocity of a pendulum under constant torque", Makes: series.Makes,
	Defaults: &Record{
		Train: 300, Test: 100, Velocity: 8, Discard: 40, Seed: 1,
		Pendulum: rig.Pendulum{Pendulum: generate.DefaultPendulum(), NoiseVariance: 0.01},
	},
}

// Record is one run of the pendulum, whose test part follows its training part.
type Record struct {
	Train    int     `json:"train" min:"2" max:"10000000" help:"samples in the training part"`
	Test     int     `json:"test" min:"0" max:"10000000" help:"samples in the test part"`
	Angle    float64 `json:"angle" help:"angle from hanging down at the start, in radians"`
	Velocity float64 `json:"velocity" help:"angular velocity at the start, in rad/s"`
	Discard  int     `json:"discard" min:"0" max:"10000000" help:"samples dropped from the start, while the motion settles"`
	Seed     int     `json:"seed" help:"source of the noise"`
	rig.Pendulum
}

// Run integrates the motion. The angle is not wrapped.
func (r *Record) Run(ctx context.Context, t *stage.Task) error {
	outputs, err := r.Measure(ctx, []float64{r.Angle, r.Velocity}, r.Discard, r.Train+r.Test, forecast.Stream(r.Seed, "measurement noise"))
	if err != nil {
		return err
	}
	all := forecast.Series{Outputs: outputs}
	d := series.Data{Outputs: []string{"angle", "velocity"}, Train: all.Slice(0, r.Train), Test: all.Slice(r.Train, all.Len())}
	return cmp.Or(d.Write(t), r.Write(t))
}

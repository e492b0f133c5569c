// Package pendulum has the stages that simulate a driven pendulum, and that try a model
// against many of its true trajectories.
package pendulum

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"runexp/datasets/generate"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/data"
)

// Kind is the stage that makes the data.
var Kind = &stage.Kind{
	Name: "pendulum", Summary: "simulate the angle and velocity of a pendulum under constant torque", Makes: data.Makes,
	Defaults: &Record{
		Train: 300, Test: 100, Velocity: 8, Discard: 40, Seed: 1,
		rig: rig{Pendulum: generate.DefaultPendulum(), NoiseVariance: 0.01},
	},
}

// rigFile keeps the rig beside the data, so that trials can run it again.
const rigFile = "pendulum.json"

// rig is the pendulum and its sensors.
type rig struct {
	generate.Pendulum
	NoiseVariance float64 `json:"noise_variance" min:"0" help:"variance of the measurement noise on each output"`
}

// measure returns n noisy samples, as [output][sample], from sample first after a state.
func (r rig) measure(ctx context.Context, state []float64, first, n int, rng *rand.Rand) ([][]float64, error) {
	angles, velocities, err := r.Swing(ctx, state[0], state[1], first+n)
	if err != nil {
		return nil, err
	}
	outputs, sd := [][]float64{angles[first:], velocities[first:]}, math.Sqrt(r.NoiseVariance)
	for k := range n {
		for _, y := range outputs {
			y[k] += sd * rng.NormFloat64()
		}
	}
	return outputs, nil
}

// Record is one run of the pendulum, whose test part follows its training part.
type Record struct {
	Train    int     `json:"train" min:"2" max:"10000000" help:"samples in the training part"`
	Test     int     `json:"test" min:"0" max:"10000000" help:"samples in the test part"`
	Angle    float64 `json:"angle" help:"angle from hanging down at the start, in radians"`
	Velocity float64 `json:"velocity" help:"angular velocity at the start, in rad/s"`
	Discard  int     `json:"discard" min:"0" max:"10000000" help:"samples dropped from the start, while the motion settles"`
	Seed     int     `json:"seed" help:"source of the noise"`
	rig
}

// Run integrates the motion. The angle is not wrapped.
func (r *Record) Run(ctx context.Context, t *stage.Task) error {
	outputs, err := r.measure(ctx, []float64{r.Angle, r.Velocity}, r.Discard, r.Train+r.Test, forecast.Stream(r.Seed, "measurement noise"))
	if err != nil {
		return err
	}
	all := forecast.Series{Outputs: outputs}
	d := data.Data{Outputs: []string{"angle", "velocity"}, Train: all.Slice(0, r.Train), Test: all.Slice(r.Train, all.Len())}
	return cmp.Or(d.Write(t), t.WriteJSON(rigFile, r.rig))
}

package rig

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"

	"runexp/datasets/generate"
	"runexp/pipeline/stage"
)

const pendulumFile = "pendulum.json"

// A Pendulum is the pendulum and its sensors.
type Pendulum struct {
	generate.Pendulum
	NoiseVariance float64 `json:"noise_variance" min:"0" help:"variance of the measurement noise on each output"`
}

// Measure returns n noisy samples, as [output][sample], from sample first after a state.
func (r Pendulum) Measure(ctx context.Context, state []float64, first, n int, rng *rand.Rand) ([][]float64, error) {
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

// Write writes the file.
func (r Pendulum) Write(t *stage.Task) error { return t.WriteJSON(pendulumFile, r) }

// ReadPendulum returns the pendulum that made some data.
func ReadPendulum(in stage.Input) (r Pendulum, err error) {
	err = in.ReadJSON(pendulumFile, &r)
	if errors.Is(err, fs.ErrNotExist) {
		err = errors.New("data must come from a pendulum stage")
	}
	return r, err
}

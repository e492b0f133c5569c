package gpssm

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/internal/component/statespace"
	"runexp/models/internal/vec"
)

// The filter that finds the start of a trajectory has filterParticles, and looks at up to
// filterSamples of the past, or Lags if that is more.
const filterParticles, filterSamples = 32, 30

// A draw is one sample of the posterior. Its matrices are by rows.
type draw struct {
	Weights []float64 `json:"weights"` // A
	Process []float64 `json:"process"` // Q
	Noise   []float64 `json:"noise"`   // R
}

// system returns the draw over a record with the given input features, for n particles.
func (d draw) system(b basis, inputs vec.Matrix, n int) system {
	states := len(b.States)
	a, drive, e := vec.View(states, b.size(), d.Weights), vec.New(states, inputs.Cols), b.expander(n)
	vec.Mul(drive, 1, a.Slice(0, states, b.stateSize(), b.size()), inputs, 0)
	advance := func(dst, x vec.Matrix, t int) bool {
		if math.IsNaN(drive.At(0, t)) {
			return false
		}
		e.apply(dst, a, x)
		for i := range states {
			floats.AddConst(drive.At(i, t), dst.Row(i))
		}
		return true
	}
	return system{advance, vec.View(states, states, d.Process), d.Noise}
}

type model struct {
	Structure statespace.Structure `json:"structure"`
	Basis     basis                `json:"basis"`
	Draws     []draw               `json:"draws"`
}

// Forecast shares the trajectories among the draws. Under each, a particle filter over
// the latest samples gives the states to start from.
func (m *model) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	s := m.Structure
	r, err := statespace.NewRecord(s, q, max(s.Lags, filterSamples)+s.InputDelay)
	if err != nil {
		return nil, err
	}
	inputs := m.Basis.inputFeatures(r.Inputs, s.InputDelay, r.Origin+q.Steps)
	rng, noise := forecast.Stream(q.Seed, "trajectories"), make([]float64, len(r.Outputs))
	filter, used := newSweeper(s.States, r.Origin, filterParticles), min(len(m.Draws), q.Samples)
	var states [][][]float64
	for k := range used {
		d, n := m.Draws[k*len(m.Draws)/used], (k+1)*q.Samples/used-k*q.Samples/used
		floats.AddScaled(noise, float64(n)/float64(q.Samples), d.Noise)
		past := d.system(m.Basis, inputs.Slice(0, inputs.Rows, 0, r.Origin), filterParticles)
		if err := filter.sweep(ctx, past, r.Outputs, vec.New(s.States, r.Origin), false, rng); err != nil {
			return nil, err
		}
		x := vec.New(s.States, n)
		for i := range x.Data {
			if r.Origin == 0 {
				x.Data[i] = rng.NormFloat64()
			} else {
				x.Data[i] = filter.particles.At((r.Origin-1)*s.States+i/n, i%n%filterParticles)
			}
		}
		paths, err := d.system(m.Basis, inputs, n).simulate(ctx, x, r.Origin, q.Steps, rng)
		if err != nil {
			return nil, err
		}
		states = append(states, paths...)
	}
	return statespace.Observe(states, noise, q.Seed), nil
}

// simulate returns a trajectory, as [state][step], from each column of x, which it overwrites.
func (s system) simulate(ctx context.Context, x vec.Matrix, origin, steps int, rng *rand.Rand) ([][][]float64, error) {
	p, err := s.newProposal(false, nil)
	if err != nil {
		return nil, err
	}
	paths, next := make([][][]float64, x.Cols), vec.New(x.Rows, x.Cols)
	for i := range paths {
		paths[i] = forecast.Grid(x.Rows, steps)
	}
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		s.advance(next, x, origin+step)
		x, next = next, x
		for i, path := range paths {
			perturb(x, i, p.before, rng)
			for d := range path {
				path[d][step] = x.At(d, i)
			}
		}
	}
	return paths, ctx.Err()
}

package gpssm

import (
	"context"
	"math"
	"math/rand/v2"

	"runexp/models/forecast"
	"runexp/models/internal/component/statespace"
	"runexp/models/internal/component/subspace"
	"runexp/models/internal/vec"
)

// The prior of the hyperparameters is Gaussian, and the chain starts at its mean.
var (
	hyperMean      = hyperparameters{-0.7, 1, -0.7, 1}
	hyperDeviation = hyperparameters{0.7, 2, 0.7, 2}
	hyperStep      = hyperparameters{0.1, 0.3, 0.2, 0.5}
)

func (h hyperparameters) logPrior() float64 {
	var sum float64
	for i, v := range h {
		z := (v - hyperMean[i]) / hyperDeviation[i]
		sum -= 0.5 * z * z
	}
	return sum
}

// chunk is the number of transitions whose features are held at once.
const chunk = 256

// A chain is the state of the Gibbs sampler.
type chain struct {
	basis   basis
	outputs [][]float64
	inputs  vec.Matrix // their features
	rng     *rand.Rand

	path  vec.Matrix
	hyper hyperparameters
	steps int

	statistics     statistics
	current, trial posterior
	sweeper        *sweeper
	columns        vec.Matrix
	expander       *expander
}

func (o *Options) newChain(s statespace.Structure, train forecast.Series) *chain {
	n, rng := train.Len(), forecast.Stream(o.Seed, "chain")
	c := &chain{outputs: train.Outputs, rng: rng, hyper: hyperMean, path: subspace.Path(s, train, rng)}
	c.basis = basis{PerState: o.perState(s.States), PerInput: o.InputFeatures}
	for d := range s.States {
		c.basis.States = append(c.basis.States, newAxis(c.path.Row(d)))
	}
	for _, u := range train.Inputs {
		c.basis.Inputs = append(c.basis.Inputs, newAxis(u))
	}
	size := c.basis.size() + s.States
	c.inputs, c.sweeper = c.basis.inputFeatures(train.Inputs, s.InputDelay, n), newSweeper(s.States, n, o.Particles)
	for _, at := range train.Breaks {
		// A record starts afresh, and its first samples have no input of their own.
		for t := at; t <= min(at+max(s.InputDelay*min(len(train.Inputs), 1), 1), n-1); t++ {
			c.inputs.Set(0, t, math.NaN())
		}
	}
	c.statistics.gram, c.columns, c.expander = vec.New(size, size), vec.New(size, chunk), c.basis.expander(chunk)
	return c
}

// step draws the hyperparameters, then A, Q and R, and then the path.
func (c *chain) step(ctx context.Context) (draw, error) {
	c.summarise()
	if err := c.current.update(c.statistics, c.basis.deviations(c.hyper)); err != nil {
		return draw{}, err
	}
	c.metropolis()
	a, q := c.current.draw(c.rng)
	d := draw{Weights: a.Data, Process: q.Data, Noise: drawNoise(c.outputs, c.path, c.rng)}
	c.steps++
	if c.steps == 1 {
		// The first path is the outputs themselves, which would say that they have no noise.
		for i := range d.Noise {
			d.Noise[i] = q.At(i, i)
		}
	}
	return d, c.sweeper.sweep(ctx, d.system(c.basis, c.inputs, c.sweeper.particles.Cols), c.outputs, c.path, true, c.rng)
}

// metropolis takes a random-walk step in the hyperparameters of the states or, by turns,
// of the inputs, with A and Q integrated out.
func (c *chain) metropolis() {
	proposed, first := c.hyper, 2*(c.steps%2)*min(len(c.basis.Inputs), 1)
	for i := first; i < first+2; i++ {
		proposed[i] += hyperStep[i] * c.rng.NormFloat64()
	}
	threshold := c.current.evidence() + c.hyper.logPrior() + math.Log(c.rng.Float64())
	if c.trial.update(c.statistics, c.basis.deviations(proposed)) == nil && c.trial.evidence()+proposed.logPrior() > threshold {
		c.hyper, c.current, c.trial = proposed, c.trial, c.current
	}
}

// summarise sums over the transitions of the path whose input is known.
func (c *chain) summarise() {
	s, states := &c.statistics, c.path.Rows
	clear(s.gram.Data)
	s.count = 0
	before, split, size := vec.New(states, chunk), c.basis.stateSize(), c.basis.size()
	for from := 1; from < c.path.Cols; from += chunk {
		n := min(chunk, c.path.Cols-from)
		vec.Copy(before.Slice(0, states, 0, n), c.path.Slice(0, states, from-1, from-1+n))
		c.expander.features(c.columns, before)
		columns := c.columns.Slice(0, size+states, 0, n)
		vec.Copy(columns.Slice(split, size, 0, n), c.inputs.Slice(0, size-split, from, from+n))
		vec.Copy(columns.Slice(size, size+states, 0, n), c.path.Slice(0, states, from, from+n))
		for j := range n {
			if !hasGap(c.inputs, from+j) {
				s.count++
				continue
			}
			for i := range columns.Rows {
				columns.Set(i, j, 0)
			}
		}
		vec.GramNT(s.gram, 1, columns, 1)
	}
}

func hasGap(m vec.Matrix, column int) bool {
	for i := range m.Rows {
		if math.IsNaN(m.At(i, column)) {
			return true
		}
	}
	return false
}

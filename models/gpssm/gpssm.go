package gpssm

import (
	"context"
	"encoding/json"
	"fmt"
	"math"

	"runexp/models/forecast"
	"runexp/models/holdout"
	"runexp/models/internal/component/statespace"
	"runexp/models/internal/component/subspace"
)

// keptDraws is the most draws in a model. They are spread over the chain's second half.
const keptDraws = 25

// Options is the model's forecast.Trainer.
type Options struct {
	statespace.Structure
	Features      int `json:"features" min:"1" max:"10000" help:"most basis functions of the state; each state gets the same number of sines"`
	InputFeatures int `json:"input_features" min:"1" max:"1000" help:"basis functions of each input"`
	Particles     int `json:"particles" min:"2" max:"100000" help:"particles of the sampler"`
	Iterations    int `json:"iterations" min:"1" max:"100000000" help:"steps of the Gibbs sampler, of which the first half is discarded"`
	holdout.Stopping
}

// Default returns the size that the authors use for the damper.
func Default() *Options {
	return &Options{
		Structure: statespace.Structure{Lags: 10, InputDelay: 1, States: 3, Seed: 1},
		Features:  343, InputFeatures: 8, Particles: 32, Iterations: 600, Stopping: holdout.Stopping{Refit: true},
	}
}

// perState is the most sines that each state can have.
func (o *Options) perState(states int) int {
	return int(math.Pow(float64(o.Features)+0.5, 1/float64(states)))
}

// Fit implements forecast.Trainer.
func (o *Options) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	plan := holdout.Plan{Iterations: o.Iterations, History: statespace.History(o.Structure), Method: forecast.MonteCarlo, Samples: keptDraws, Seed: o.Seed}
	return o.Stopping.Fit(ctx, train, plan, o.sample)
}

func (o *Options) sample(ctx context.Context, train forecast.Series, watch holdout.Watch) (forecast.Model, error) {
	s, err := statespace.Suit(ctx, o.Structure, train)
	if err != nil {
		return nil, err
	}
	c := o.newChain(s, train)
	c.summarise()
	known, total := c.statistics.count, 0
	for _, record := range train.Records() {
		total += max(record.Len()-max(1, s.InputDelay*min(len(train.Inputs), 1)), 0)
	}
	switch {
	case known < 2:
		return nil, fmt.Errorf("%d of the %d training steps have a gap in an input", total-known, total)
	case known < total:
		forecast.Warn(ctx, "%d of %d training steps have a gap in an input, and are left out", total-known, total)
	}
	if o.perState(s.States) < 2 {
		forecast.Warn(ctx, "%d features give each of %d states one sine, so the transition is nearly linear in the state", o.Features, s.States)
	}
	var draws []draw // one in every stride
	stride := 1
	snapshot := func() (forecast.Model, error) {
		m, late := &model{Structure: s, Basis: c.basis}, draws[len(draws)/2:]
		n := min(len(late), keptDraws)
		for k := range n {
			m.Draws = append(m.Draws, late[k*len(late)/n])
		}
		return m, nil
	}
	for i := range o.Iterations {
		d, err := c.step(ctx)
		if err != nil {
			return nil, fmt.Errorf("iteration %d: %w", i+1, err)
		}
		if len(draws) == 4*keptDraws {
			for k := range 2 * keptDraws {
				draws[k] = draws[2*k]
			}
			draws, stride = draws[:2*keptDraws], 2*stride
		}
		if i%stride == 0 {
			draws = append(draws, d)
		}
		if !watch(i+1, snapshot) {
			break
		}
	}
	return snapshot()
}

// Load implements forecast.Trainer.
func (*Options) Load(saved []byte) (forecast.Model, error) {
	m := new(model)
	return m, json.Unmarshal(saved, m)
}

// Memory implements forecast.Sizer.
func (o *Options) Memory(samples, outputs, inputs int) (int64, string) {
	states, driven := max(o.States, outputs), inputs*(1+o.InputFeatures)
	size, guess := o.Features+driven, 4*max(subspace.LongestGuess, states)*(outputs+inputs)
	return 8 * int64(size*(3*size+chunk+4*keptDraws*states)+samples*(o.Particles*(states+1)+driven+guess)), "lower features or particles"
}

// Notes implements forecast.Noter.
func (o *Options) Notes() []string {
	return []string{fmt.Sprintf("%d states and %d Gibbs steps with %d particles. The transition has linear terms beside its sines, "+
		"and the chain starts from a subspace estimate.", o.States, o.Iterations, o.Particles)}
}

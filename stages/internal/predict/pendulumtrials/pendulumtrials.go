// Package pendulumtrials is the stage that tries a model against many true trajectories of
// a pendulum.
package pendulumtrials

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"runexp/models/compute"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/rig"
	"runexp/stages/internal/artifact/series"
)

// maxValues bounds starts × trajectories × steps.
const maxValues = 20_000_000

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "pendulum-trials", Summary: "forecast a pendulum from uncertain states, each with many true trajectories to score against",
	Makes:    forecasts.Makes,
	Defaults: &Trials{Steps: []int{100}, Starts: 100, Trajectories: 100, StartVariance: 0.01, Samples: 50, Seed: 1},
}

// Trials draws start means μ about the last training sample. From each, the model forecasts
// N(μ, Σ), and the true pendulum runs from draws of N(μ, Σ). Each start is one origin.
type Trials struct {
	Model         stage.Input `json:"model" takes:"model" required:"true" help:"a model fitted to the pendulum's angle and velocity"`
	Data          stage.Input `json:"data" takes:"data" required:"true" help:"the result of a pendulum stage"`
	Method        string      `json:"method" choices:"exact,taylor,monte-carlo,naive" help:"how uncertainty is carried from step to step; by default, the model's best"`
	Steps         []int       `json:"steps" min:"1" max:"1000000" help:"the steps at which the truth is kept, for a score to pick from"`
	Starts        int         `json:"starts" min:"1" max:"1000000" help:"initial states"`
	Trajectories  int         `json:"trajectories" min:"1" max:"1000000" help:"true trajectories from each"`
	StartVariance float64     `json:"start_variance" min:"0" help:"variance of each initial state, and of their means about the last training sample"`
	Samples       int         `json:"samples" min:"2" max:"10000" help:"trajectories, for methods and models that draw them"`
	Seed          int         `json:"seed" help:"source of all randomness"`
}

// Check puts the steps in order, and refuses a method that the model does not offer.
func (s *Trials) Check() error {
	slices.Sort(s.Steps)
	s.Steps = slices.Compact(s.Steps)
	if len(s.Steps) == 0 {
		return stage.Blame("steps", "give at least one step")
	}
	if n := float64(s.Starts) * float64(max(s.Trajectories, s.Samples)) * float64(s.Reach()); n > maxValues {
		return stage.Blame("starts", "starts × trajectories × steps is %.3g, and the limit is %.3g", n, float64(maxValues))
	}
	return model.PlanMethod(s.Model, s.Method)
}

// Reach returns the last step that a score can ask for.
func (s *Trials) Reach() int { return s.Steps[len(s.Steps)-1] }

// Run makes the forecasts and the true trajectories.
func (s *Trials) Run(ctx context.Context, t *stage.Task) error {
	r, err := rig.ReadPendulum(s.Data)
	if err != nil {
		return err
	}
	d, err := series.Read(s.Data)
	if err != nil {
		return err
	}
	fitted, err := model.Read(t, s.Model)
	if err != nil {
		return err
	}
	match, err := fitted.Match(d, t.Warn)
	if err != nil {
		return err
	}
	if len(match.Outputs) < len(d.Outputs) {
		return fmt.Errorf("the model forecasts only %q, and a trial needs %q", fitted.About.Outputs, d.Outputs)
	}
	var set forecasts.Set
	set.Compare(d)
	set.Origins = make([]forecasts.Origin, s.Starts)
	failures, done := make([]error, s.Starts), atomic.Int64{}
	compute.For(s.Starts, func(i int) {
		if failures[i] = ctx.Err(); failures[i] == nil {
			set.Origins[i], failures[i] = s.try(ctx, match.Model(fitted), r, d.Train, i)
			t.Progress(int(done.Add(1)), s.Starts)
		}
	})
	remarks, err := notes.Read(s.Model)
	if err := cmp.Or(append(failures, err)...); err != nil {
		return err
	}
	return cmp.Or(remarks.Write(t), set.Write(t))
}

func (s *Trials) scatter(state []float64, rng *rand.Rand) []float64 {
	sd := math.Sqrt(s.StartVariance)
	return []float64{state[0] + sd*rng.NormFloat64(), state[1] + sd*rng.NormFloat64()}
}

// try runs one start. The past is the training part, with its last sample moved to the start.
func (s *Trials) try(ctx context.Context, model forecast.Model, r rig.Pendulum, train forecast.Series, start int) (o forecasts.Origin, err error) {
	rng, last := forecast.Stream(s.Seed, fmt.Sprint("start ", start+1)), train.Len()-1
	mean := s.scatter([]float64{train.Outputs[0][last], train.Outputs[1][last]}, rng)
	o.At = start
	o.Forecast, err = model.Forecast(ctx, forecast.Query{
		Past:  train.Slice(0, last).Append(forecast.Series{Outputs: [][]float64{mean[:1], mean[1:]}}),
		Steps: s.Reach(), Method: forecast.Method(s.Method), Samples: s.Samples, Seed: s.Seed + start<<32,
		StartCovariance: [][]float64{{s.StartVariance, 0}, {0, s.StartVariance}},
	})
	if err != nil {
		return o, err
	}
	o.Paths = nil
	for range s.Trajectories {
		truth, err := r.Measure(ctx, s.scatter(mean, rng), 1, s.Reach(), rng)
		if err != nil {
			return o, err
		}
		for k := range s.Reach() {
			if _, kept := slices.BinarySearch(s.Steps, k+1); !kept {
				truth[0][k], truth[1][k] = math.NaN(), math.NaN()
			}
		}
		o.Truth = append(o.Truth, truth)
	}
	return o, nil
}

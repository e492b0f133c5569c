// Package descent is the training loop of the models that learn by Adam. Its options
// have few methods, since those become part of every model that embeds them.
package descent

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"runexp/models/forecast"
	"runexp/models/holdout"
	"runexp/models/internal/optim/tape"
)

// A Schedule says how Adam runs. Model options embed it.
type Schedule struct {
	Iterations   int     `json:"iterations" min:"0" max:"100000000" help:"steps of Adam"`
	LearningRate float64 `json:"learning_rate" above:"0" help:"step size of Adam"`
	Averaging    int     `json:"averaging" min:"1" help:"the fitted parameters are a moving average over about this many steps; 1 takes the last"`
	holdout.Stopping
}

// DefaultSchedule returns a Schedule that runs all its iterations.
func DefaultSchedule(iterations int) Schedule {
	return Schedule{Iterations: iterations, LearningRate: 0.01, Averaging: 50, Stopping: holdout.Stopping{Refit: true}}
}

// Summary describes a Schedule for a note under a table.
func Summary(s Schedule) string {
	text := fmt.Sprintf("%d steps of Adam", s.Iterations)
	if s.Averaging > 1 {
		text += " with averaged iterates"
	}
	if s.Validation > 0 {
		text = fmt.Sprintf("up to %s, stopped by simulating the last %.3g%% of the training part", text, 100*s.Validation)
	}
	return text
}

// A Problem is a model in training.
type Problem interface {
	Parameters() []*tape.Matrix
	// Loss estimates the objective at a step, which counts from 0.
	Loss(t *tape.Tape, step int, rng *rand.Rand) *tape.Matrix
	// Stepped follows each step of Adam, while the results of Loss are still on the tape.
	Stepped()
	// Snapshot returns the model as it stands, sharing nothing that training changes.
	Snapshot() (forecast.Model, error)
}

// Fit solves the problem that newProblem makes for train or, under validation, for its first
// part. The plan's Iterations are the Schedule's.
func Fit(ctx context.Context, s Schedule, train forecast.Series, plan holdout.Plan,
	newProblem func(context.Context, forecast.Series) (Problem, error),
) (forecast.Model, error) {
	plan.Iterations = s.Iterations
	return s.Fit(ctx, train, plan, func(ctx context.Context, part forecast.Series, watch holdout.Watch) (forecast.Model, error) {
		p, err := newProblem(ctx, part)
		if err != nil {
			return nil, err
		}
		return s.descend(ctx, p, forecast.Stream(plan.Seed, "descent"), watch)
	})
}

func (s Schedule) descend(ctx context.Context, p Problem, rng *rand.Rand, watch holdout.Watch) (forecast.Model, error) {
	var t tape.Tape
	adam, mean := tape.NewAdam(p.Parameters()), newAverage(p.Parameters())
	snapshot := func() (forecast.Model, error) {
		mean.swap()
		defer mean.swap()
		return p.Snapshot()
	}
	for step := range s.Iterations {
		t.Reset()
		loss := p.Loss(&t, step, rng)
		if value := loss.Data[0]; math.IsNaN(value) || math.IsInf(value, 0) {
			return nil, s.breakdown("loss", step)
		}
		t.Backward(loss)
		if !adam.Step(s.LearningRate) {
			return nil, s.breakdown("gradient", step)
		}
		p.Stepped()
		// Early on the average is short, so that it forgets the start.
		mean.add(1 / min(float64(s.Averaging), 1+float64(step)/10))
		if !watch(step+1, snapshot) {
			break
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return snapshot()
}

func (s Schedule) breakdown(what string, step int) error {
	return fmt.Errorf("the %s is not finite at iteration %d; try a learning_rate below %g", what, step+1, s.LearningRate)
}

// average is the exponential moving average of parameters.
type average struct {
	parameters []*tape.Matrix
	values     [][]float64
}

func newAverage(parameters []*tape.Matrix) average {
	a := average{parameters: parameters}
	for _, p := range parameters {
		a.values = append(a.values, slices.Clone(p.Data))
	}
	return a
}

func (a average) add(weight float64) {
	for k, p := range a.parameters {
		mean := a.values[k][:len(p.Data)]
		for i, v := range p.Data {
			mean[i] += weight * (v - mean[i])
		}
	}
}

// swap exchanges the parameters' values with their averages.
func (a average) swap() {
	for k, p := range a.parameters {
		p.Data, a.values[k] = a.values[k], p.Data
	}
}

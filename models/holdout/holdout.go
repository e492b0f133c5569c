package holdout

import (
	"context"
	"fmt"
	"math"

	"runexp/models/forecast"
)

// checks is the number of times that a fit is simulated, if it has as many iterations.
const checks = 20

// Stopping says when a fit ends. Model options embed it.
type Stopping struct {
	Validation        float64 `json:"validation" min:"0" max:"0.9" help:"fraction at the end of the training part on whose simulation error training stops early; 0 runs every iteration"`
	ValidationHorizon int     `json:"validation_horizon" min:"0" help:"steps after which the validation simulation restarts from measurements; 0 is never"`
	Refit             bool    `json:"refit" help:"after validation, train again on the whole training part for the best number of iterations"`
}

// A Training fits a model to part. It calls watch after each iteration, and returns the
// model as it stands once watch says false or the iterations are over.
type Training func(ctx context.Context, part forecast.Series, watch Watch) (forecast.Model, error)

// A Watch hears that done iterations are over, and reports whether to go on. It may call
// snapshot, which must give a model that further training does not change.
type Watch func(done int, snapshot func() (forecast.Model, error)) (more bool)

// A Plan describes a Training.
type Plan struct {
	Iterations int
	// History is the number of samples that the model needs before an origin.
	History int
	// Method and Samples say how to simulate. Only the mean is scored.
	Method  forecast.Method
	Samples int
	Seed    int
}

// Fit runs training, reports its progress, and ends it when ctx is done. Without Refit,
// the model that it returns has not been trained on the validation segment. If that
// segment cannot judge the fit, Fit warns and runs every iteration on all of train.
func (s Stopping) Fit(ctx context.Context, train forecast.Series, plan Plan, training Training) (forecast.Model, error) {
	if s.Validation == 0 {
		training = CheckpointsOf(ctx).record(training)
	}
	cut := cutAt(train, s.Validation)
	j := judge{plan: plan, train: train, cut: cut, pieces: pieces(train, cut, plan.History, s.ValidationHorizon), least: math.Inf(1)}
	reason := j.whyUnusable()
	if s.Validation == 0 || reason != "" {
		m, err := run(ctx, train, training, func(done int, _ func() (forecast.Model, error)) bool {
			forecast.Progress(ctx, done, plan.Iterations)
			return true
		})
		if s.Validation > 0 && err == nil {
			forecast.Warn(ctx, "training is not stopped early, because %s; validation: 0 asks for that", reason)
		}
		return m, err
	}
	total, every, latest := plan.Iterations, (plan.Iterations+checks-1)/checks, 0
	trial := ctx
	if s.Refit {
		// The second pass gives the warnings, about the whole training part.
		total, trial = 2*total, forecast.Observe(ctx, silentObserver{})
	}
	last, err := run(trial, train.Slice(0, cut), training, func(done int, snapshot func() (forecast.Model, error)) bool {
		forecast.Progress(ctx, done, total)
		latest = done
		if done%max(every, 1) == 0 && done < plan.Iterations {
			// An iterate that makes no model is no candidate.
			if m, err := snapshot(); err == nil {
				j.consider(ctx, m, done)
			}
		}
		return j.err == nil
	})
	if err == nil {
		j.consider(ctx, last, latest)
		err = j.err
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && (j.best == nil || j.err != nil):
		return nil, fmt.Errorf("with the last %d of %d samples held out for validation: %w", train.Len()-cut, train.Len(), err)
	case err != nil:
		forecast.Warn(ctx, "training broke down (%v), so it ends at iteration %d, the best before that", err, j.done)
	case j.best == nil:
		forecast.Warn(ctx, "every simulation of the validation segment diverged, so training ends at its last iteration")
		j.best, j.done = last, latest
	}
	if !s.Refit {
		return j.best, nil
	}
	return run(ctx, train, training, func(done int, _ func() (forecast.Model, error)) bool {
		forecast.Progress(ctx, plan.Iterations+done, total)
		return done < j.done
	})
}

func run(ctx context.Context, part forecast.Series, training Training, watch Watch) (forecast.Model, error) {
	m, err := training(ctx, part, func(done int, snapshot func() (forecast.Model, error)) bool {
		return watch(done, snapshot) && ctx.Err() == nil
	})
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return m, err
}

type silentObserver struct{}

func (silentObserver) Warn(string)       {}
func (silentObserver) Progress(int, int) {}

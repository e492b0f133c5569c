package gp

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"runexp/models/forecast"
	"runexp/models/holdout"
	"runexp/models/internal/optim/minimize"
	"runexp/models/internal/vec"
)

// A job is what one kind of GP makes of the training rows.
type job struct {
	data                 // on which the hyperparameters are learnt
	inducing   int       // the number of pseudo-inputs
	inputs     []float64 // the training inputs, if the model keeps them
	likelihood func(x vec.Matrix, y []float64) likelihood
	condition  func(output int, p *hyperparameters) storedOutput
}

// A fitting is a job under way.
type fitting struct {
	*Settings
	job
	frequencies []float64
}

func (s *Settings) fit(ctx context.Context, train forecast.Series, newJob func(context.Context, data) job) (forecast.Model, error) {
	begin := func(ctx context.Context, part forecast.Series) (*fitting, error) {
		rows, err := s.rows(ctx, part)
		if err != nil {
			return nil, err
		}
		f := &fitting{Settings: s, job: newJob(ctx, dataOf(rows))}
		f.frequencies, err = s.findFrequencies(ctx, f.data)
		return f, err
	}
	if s.Validation == 0 {
		f, err := begin(ctx, train)
		if err == nil {
			err = f.shareFrequencies(ctx)
		}
		if err != nil {
			return nil, err
		}
		return f.apart(ctx)
	}
	history := max(s.Width(1, 0), s.Width(0, 1)+s.InputDelay-1)
	plan := holdout.Plan{Iterations: s.Iterations, History: history, Method: forecast.Naive, Seed: s.Seed}
	stopping := s.Stopping
	return stopping.Fit(ctx, train, plan, func(ctx context.Context, part forecast.Series, watch holdout.Watch) (forecast.Model, error) {
		f, err := begin(ctx, part)
		if err != nil {
			return nil, err
		}
		learnt, err := f.together(ctx, func(done int, sofar func() []*hyperparameters) bool {
			return watch(done, func() (forecast.Model, error) { return f.model(sofar()) })
		})
		if err != nil {
			return nil, err
		}
		return f.model(learnt)
	})
}

func (f *fitting) learner(output int) (learner, *rand.Rand) {
	l := learner{f.Settings, f.likelihood(f.x, f.y.Row(output)), typicalOf(f.data, output)}
	return l, forecast.Stream(f.Seed, fmt.Sprint("starts of output ", output+1))
}

// objective starts as Start says on the first attempt, and then at random.
func (f *fitting) objective(ctx context.Context, l learner, attempt int, rng *rand.Rand) *objective {
	var pseudo []float64
	if f.inducing > 0 {
		pseudo = pickColumns(f.x, f.distinct(f.inducing, rng)).Data
	}
	if attempt > 0 {
		return f.newObjective(l.likelihood, l.random(f.frequencies, pseudo, rng), l.typical)
	}
	if f.Start == fromRange || f.Start == fromRootRange {
		return f.newObjective(l.likelihood, l.ranged(f.x, f.frequencies, pseudo), l.typical)
	}
	return f.newObjective(l.likelihood, l.screen(ctx, f.frequencies, pseudo, grid(f.x.Rows)).hyperparameters, l.typical)
}

// apart trains each output in turn, and keeps the best of its starts.
func (f *fitting) apart(ctx context.Context) (forecast.Model, error) {
	checkpoints, starts := holdout.CheckpointsOf(ctx), f.Restarts+1
	best := newPodium(len(checkpoints.At()), f.y.Rows)
	for a := range f.y.Rows {
		l, rng := f.learner(a)
		for attempt := range starts {
			var passed []trial
			end, err := f.objective(ctx, l, attempt, rng).descend(ctx, f.Iterations, func(iteration int, sofar func() trial) {
				forecast.Progress(ctx, (a*starts+attempt)*f.Iterations+iteration, f.y.Rows*starts*f.Iterations)
				if slices.Contains(checkpoints.At(), iteration) {
					passed = append(passed, sofar())
				}
			})
			if err != nil {
				return nil, err
			}
			best.enter(a, passed, end)
		}
	}
	snapshots := best.snapshots(f)
	last := len(snapshots) - 1
	final, err := snapshots[last]()
	if err == nil {
		checkpoints.Keep(snapshots[:last], final)
	}
	return final, err
}

// together descends the sum of the outputs' objectives from one start, with frequencies
// in common. After each step it calls after, which may ask for the hyperparameters so far.
func (f *fitting) together(ctx context.Context, after func(done int, sofar func() []*hyperparameters) bool) ([]*hyperparameters, error) {
	var sum joint
	for a := range f.y.Rows {
		l, rng := f.learner(a)
		sum.add(f.objective(ctx, l, 0, rng))
	}
	best, _, err := minimize.LBFGS(ctx, sum.evaluate, sum.start, minimize.Settings{
		Iterations: f.Iterations,
		After: func(done int, theta []float64, _ float64) bool {
			return after(done, func() []*hyperparameters { return sum.at(theta) })
		},
	})
	if errors.Is(err, minimize.ErrStart) {
		return nil, errSingular
	} else if err != nil {
		return nil, err
	}
	return sum.at(best), nil
}

// shareFrequencies learns the frequencies for all outputs at once, and fixes them. Outputs
// whose periods differed even slightly would fall out of phase beyond the data.
func (f *fitting) shareFrequencies(ctx context.Context) error {
	if !f.periodic() || f.y.Rows == 1 || len(f.Frequencies) > 0 {
		return nil
	}
	learnt, err := f.together(ctx, func(int, func() []*hyperparameters) bool { return true })
	if err != nil {
		return err
	}
	f.frequencies, f.Settings = learnt[0].Frequencies, new(*f.Settings)
	f.Frequencies = nil
	for _, input := range f.periodicInputs(f.x.Rows) {
		f.Frequencies = append(f.Frequencies, f.frequencies[input])
	}
	return nil
}

func (f *fitting) model(learnt []*hyperparameters) (forecast.Model, error) {
	saved := stored{Inputs: f.inputs}
	for a, p := range learnt {
		saved.Outputs = append(saved.Outputs, f.condition(a, p))
	}
	return newModel(f.Window, saved)
}

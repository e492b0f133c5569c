package holdout

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"sync"

	"runexp/models/forecast"
)

// Checkpoints collect the models that one training passes through. Stopping.Fit fills them in if
// it runs every iteration. A nil *Checkpoints wants none.
type Checkpoints struct {
	at []int

	mu sync.Mutex
	// trainings counts the calls of Keep, and end is the JSON of the last one's final model.
	trainings int
	end       []byte
	passed    []Snapshot
}

// A Snapshot gives a model as it stood at some iteration.
type Snapshot = func() (forecast.Model, error)

type checkpointsKey struct{}

// WithCheckpoints asks a fit for its model after each of some numbers of iterations, which ascend.
func WithCheckpoints(ctx context.Context, at []int) (context.Context, *Checkpoints) {
	c := &Checkpoints{at: slices.Clone(at)}
	return context.WithValue(ctx, checkpointsKey{}, c), c
}

// CheckpointsOf returns the checkpoints that a fit is asked for, or nil.
func CheckpointsOf(ctx context.Context) *Checkpoints {
	c, _ := ctx.Value(checkpointsKey{}).(*Checkpoints)
	return c
}

// At returns the numbers of iterations.
func (c *Checkpoints) At() []int {
	if c == nil {
		return nil
	}
	return c.at
}

// Keep takes the outcome of a training: a Snapshot for each of At that it reached, and its final model.
func (c *Checkpoints) Keep(passed []Snapshot, final forecast.Model) {
	if len(c.At()) == 0 {
		return
	}
	end, _ := json.Marshal(final) // a model that cannot be saved fails where it is written
	c.mu.Lock()
	defer c.mu.Unlock()
	c.trainings, c.end, c.passed = c.trainings+1, end, passed
}

// Snapshots returns one for each of At. Those after training had converged give the final model.
// It returns nil unless final is the unchanged outcome of a single training, since the iterates of
// a model that picks among trainings, or adds to one, are not models of its kind.
func (c *Checkpoints) Snapshots(final forecast.Model) []Snapshot {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.trainings != 1 {
		return nil
	}
	end, err := json.Marshal(final)
	if err != nil || !bytes.Equal(end, c.end) {
		return nil
	}
	converged := func() (forecast.Model, error) { return final, nil }
	return slices.Concat(c.passed, slices.Repeat([]Snapshot{converged}, len(c.at)-len(c.passed)))
}

// record makes a training keep its checkpoints.
func (c *Checkpoints) record(training Training) Training {
	return func(ctx context.Context, part forecast.Series, watch Watch) (forecast.Model, error) {
		var passed []Snapshot
		final, err := training(ctx, part, func(done int, snapshot Snapshot) bool {
			for len(passed) < len(c.At()) && c.at[len(passed)] <= done {
				m, err := snapshot()
				passed = append(passed, func() (forecast.Model, error) { return m, err })
			}
			return watch(done, snapshot)
		})
		if err == nil {
			c.Keep(passed, final)
		}
		return final, err
	}
}

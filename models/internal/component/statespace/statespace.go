// Package statespace is what the models with a latent state share:
//
//	x(t) = f(x(t−1), u(t−InputDelay)) + w      y(t) = the first states of x(t) + e
package statespace

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"runexp/models/forecast"
)

// Structure is embedded in the options of such a model.
type Structure struct {
	Lags       int `json:"lags" min:"0" max:"1000" help:"past samples from which a first guess of the state is made"`
	InputDelay int `json:"input_delay" min:"0" max:"10000" help:"lag of the input that drives the state; 0 lets an input act on its own sample"`
	States     int `json:"states" min:"1" max:"100" help:"dimensions of the state, of which the first are the outputs"`
	Seed       int `json:"seed" help:"source of all randomness"`
}

// Methods lists the propagation methods.
func (Structure) Methods() []forecast.Method { return []forecast.Method{forecast.MonteCarlo} }

// History is the number of samples needed before an origin.
func History(s Structure) int { return max(s.Lags, s.InputDelay, 1) }

// Suit returns s with a state for every output, and fails if train is too short for it.
func Suit(ctx context.Context, s Structure, train forecast.Series) (Structure, error) {
	if n := History(s); train.Len() < n+2 {
		return s, fmt.Errorf("the training part has %d rows, and %d lags need at least %d", train.Len(), n, n+2)
	}
	if outputs := len(train.Outputs); s.States < outputs {
		forecast.Warn(ctx, "states is %d, but each of the %d outputs needs one: %d are used", s.States, outputs, outputs)
		s.States = outputs
	}
	return s, nil
}

// Whole reports whether sample t exists, and has no gap in any of the channels.
func Whole(channels [][]float64, t int) bool {
	return !slices.ContainsFunc(channels, func(v []float64) bool { return t < 0 || t >= len(v) || math.IsNaN(v[t]) })
}

// A Record is a query's past followed by its future.
type Record struct {
	// Outputs end at Origin, and Inputs go on to the last step.
	forecast.Series
	Origin int
}

// NewRecord returns the last history samples of q.Past, or all if there are fewer, and the
// inputs that follow. It fails unless every step has the input that drives it.
func NewRecord(s Structure, q forecast.Query, history int) (Record, error) {
	n := q.Past.Len()
	if q.StartCovariance != nil {
		return Record{}, errors.New("a state-space model takes no start covariance: it infers its state from the past")
	}
	if n < s.InputDelay && len(q.Inputs) > 0 {
		return Record{}, &forecast.ShortPastError{Needs: s.InputDelay, Has: n}
	}
	past := q.Past.Slice(max(n-history, 0), n)
	r := Record{past.Append(forecast.Series{Outputs: make([][]float64, len(past.Outputs)), Inputs: q.Inputs}), past.Len()}
	return r, q.CheckInputs(s.InputDelay, q.Steps-s.InputDelay)
}

// Observe returns the forecast that trajectories of the state give, which are
// [sample][state][step]. The noise enters its variance exactly, and its paths by draws.
func Observe(states [][][]float64, noise []float64, seed int) *forecast.Forecast {
	all := forecast.FromPaths(states)
	paths := make([][][]float64, len(states))
	for k, path := range states {
		paths[k] = path[:len(noise)]
	}
	f := forecast.FromPaths(paths)
	for d := range all.Mean {
		f.Traces = append(f.Traces, forecast.Trace{Name: fmt.Sprint("state ", d+1), Mean: all.Mean[d], Variance: all.Variance[d]})
	}
	rng := forecast.Stream(seed, "observation noise")
	for c, variance := range noise {
		for t := range f.Variance[c] {
			f.Variance[c][t] += variance
			if f.Covariance != nil {
				f.Covariance[t][c*len(noise)+c] += variance
			}
			for _, path := range paths {
				path[c][t] += math.Sqrt(variance) * rng.NormFloat64()
			}
		}
	}
	return f
}

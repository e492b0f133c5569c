package model

import (
	"context"
	"math"
	"slices"

	"runexp/models/forecast"
	"runexp/stages/internal/artifact/series"
)

// SimpleName is what reports call the model of a series that has none of its own.
const SimpleName = "last value"

// Simple returns that model for some data. It is a random walk, and learns only from the past of
// each query, so that it also serves a series that it has never seen. It stays at or above zero if
// the training part does.
func Simple(d *series.Data) *Model {
	about := About{Name: SimpleName, Outputs: d.Outputs, Inputs: d.Inputs, Train: series.Hash(d.Train)}
	m := &Model{About: about, Fitted: unscaled(about, randomWalk{})}
	m.Marginal.NonNegative = d.Train.Len() > 0 && !slices.ContainsFunc(slices.Concat(d.Train.Outputs...), func(y float64) bool { return y < 0 })
	return m
}

// unscaled wraps a model that sees no inputs, and takes the outputs as they are.
func unscaled(about About, m forecast.Model) *forecast.Fitted {
	return &forecast.Fitted{
		Outputs: slices.Repeat([]forecast.Scale{{Factor: 1, Spread: 1e300}}, len(about.Outputs)),
		Inputs:  slices.Repeat([]forecast.Scale{{Factor: 1}}, len(about.Inputs)), Model: m,
	}
}

type randomWalk struct{}

// constantSpread is the standard deviation of a step of a constant series, relative to its value, since a variance must be positive.
const constantSpread = 1e-9

// Forecast has the variance k σ² at k samples after the last measurement, where σ² is the mean of Δy²/Δt.
// One measurement says nothing of σ, which is then taken to be as large as the value.
func (randomWalk) Forecast(_ context.Context, q forecast.Query) (*forecast.Forecast, error) {
	f := forecast.New(len(q.Past.Outputs), q.Steps)
	for c, y := range q.Past.Outputs {
		last, squares, changes := -1, 0.0, 0.0
		for t, v := range y {
			if math.IsNaN(v) {
				continue
			}
			if last >= 0 {
				squares, changes = squares+(v-y[last])*(v-y[last])/float64(t-last), changes+1
			}
			last = t
		}
		if last < 0 {
			return nil, &forecast.ShortPastError{Needs: 1}
		}
		variance := y[last] * y[last]
		if variance == 0 {
			variance = 1
		}
		if squares > 0 {
			variance = squares / changes
		} else if changes > 0 {
			variance *= constantSpread * constantSpread
		}
		for step := range q.Steps {
			f.Mean[c][step], f.Variance[c][step] = y[last], variance*float64(len(y)-last+step)
		}
	}
	return f, nil
}

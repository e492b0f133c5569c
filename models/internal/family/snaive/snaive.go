// Package snaive is the seasonal naive forecast, which repeats the last cycle.
package snaive

import (
	"context"
	"errors"
	"math"

	"runexp/models/forecast"
	"runexp/models/internal/component/season"
	"runexp/models/internal/component/univariate"
)

// Options are those of the seasonal naive forecast.
type Options struct {
	season.One
	univariate.Closed
}

// Fit measures the changes from one cycle to the next.
func (o *Options) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return univariate.Fit(ctx, train, o.fit)
}

// Load restores a model.
func (*Options) Load(saved []byte) (forecast.Model, error) { return univariate.Load[walk](saved) }

// A walk is a random walk at each phase: y(t) = y(t − period) + noise.
type walk struct {
	Period   int     `json:"season"`
	Variance float64 `json:"variance"`
}

func (o *Options) fit(ctx context.Context, s forecast.Series) (walk, error) {
	w := walk{Period: o.Period(ctx, s, 1+1e-9)} // more than one cycle
	var changes float64
	for _, y := range univariate.Records(s) {
		for t := range y {
			last, cycles := w.latest(y[:t], t)
			if cycles > 0 && !math.IsNaN(y[t]) {
				w.Variance += (y[t] - last) * (y[t] - last) / cycles
				changes++
			}
		}
	}
	if changes == 0 {
		return w, errors.New("no record has two measurements that are whole cycles apart")
	}
	w.Variance = max(w.Variance/changes, univariate.LeastVariance(s.Outputs[0]))
	return w, nil
}

// latest returns the newest measurement at the phase of t, and how many cycles before t it is, or 0 if there is none.
func (w walk) latest(past []float64, t int) (value, cycles float64) {
	for back := (t-len(past))/w.Period + 1; back*w.Period <= t; back++ {
		if v := past[t-back*w.Period]; !math.IsNaN(v) {
			return v, float64(back)
		}
	}
	return 0, 0
}

func (w walk) Valid() bool { return w.Period >= 1 && w.Period <= season.Longest && w.Variance > 0 }

func (w walk) Forecast(_ context.Context, q forecast.Query) (mean, variance []float64, err error) {
	past := q.Past.Outputs[0]
	for step := range q.Steps {
		last, cycles := w.latest(past, len(past)+step)
		if cycles == 0 {
			return nil, nil, &forecast.ShortPastError{Needs: w.Period, Has: len(past)}
		}
		mean, variance = append(mean, last), append(variance, cycles*w.Variance)
	}
	return mean, variance, nil
}

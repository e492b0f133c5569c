package holdout

import (
	"context"
	"fmt"
	"math"
	"slices"

	"runexp/models/forecast"
)

// fewestRows is the least that validation must leave to train on.
const fewestRows = 10

// A piece is one simulation of the validation segment.
type piece struct{ origin, steps int }

// pieces covers the samples from cut on. Each piece follows history samples without a
// gap, starts at a whole sample, and ends at the horizon, with its record, or before a gap in an
// input. It does not follow an interpolated sample, which would tell of the next measurement.
func pieces(s forecast.Series, cut, history, horizon int) []piece {
	gap := func(channels [][]float64, t int) bool {
		return slices.ContainsFunc(channels, func(v []float64) bool { return math.IsNaN(v[t]) })
	}
	var all []piece
	whole, open := 0, false
	for t := range s.Len() {
		complete := !gap(s.Inputs, t) && !gap(s.Outputs, t)
		_, broken := slices.BinarySearch(s.Breaks, t)
		open = open && !broken && !gap(s.Inputs, t) && all[len(all)-1].steps != horizon
		if open {
			all[len(all)-1].steps++
		} else if t >= cut && whole >= history && complete && !filled(s, t-1) {
			all, open = append(all, piece{t, 1}), true
		}
		whole++
		if !complete {
			whole = 0
		}
	}
	return all
}

func filled(s forecast.Series, t int) bool { return s.Filled != nil && t >= 0 && s.Filled[t] }

// cutAt returns the number of samples to train on, if a fraction is held out. They end neither
// with a break nor with values that were interpolated from a later one.
func cutAt(s forecast.Series, fraction float64) int {
	cut := s.Len() - int(math.Round(fraction*float64(s.Len())))
	for cut < s.Len() && (filled(s, cut-1) || slices.Contains(s.Breaks, cut-1)) {
		cut--
	}
	return cut
}

// A judge keeps the model with the least squared simulation error.
type judge struct {
	plan   Plan
	train  forecast.Series
	cut    int
	pieces []piece

	best  forecast.Model
	done  int
	least float64
	err   error
}

// whyUnusable says why the validation segment cannot judge a fit, or is empty if it can.
func (j *judge) whyUnusable() string {
	held := j.train.Len() - j.cut
	switch {
	case j.cut < j.plan.History+fewestRows:
		return fmt.Sprintf("validation would leave %d samples to train on", j.cut)
	case len(j.pieces) == 0:
		return fmt.Sprintf("none of the %d validation samples follows %d samples without a gap", held, j.plan.History)
	}
	// An input such as time makes the segment a test of extrapolation, which the least
	// trained model wins.
	for _, u := range j.train.Inputs {
		low, high, outside := math.Inf(1), math.Inf(-1), 0
		for t, v := range u {
			switch {
			case math.IsNaN(v):
			case t < j.cut:
				low, high = min(low, v), max(high, v)
			case v < low || v > high:
				outside++
			}
		}
		if 10*outside > 9*held {
			return "in the validation segment an input has left the range that it had before"
		}
	}
	return ""
}

func (j *judge) consider(ctx context.Context, m forecast.Model, done int) {
	var sum float64
	for _, p := range j.pieces {
		q := j.train.Query(p.origin, p.steps)
		// Only the record that was cut has a trained part.
		trained := max(j.cut-(p.origin-q.Past.Len()), 0)
		q.Trained, q.Method, q.Samples, q.Seed = trained, j.plan.Method, max(j.plan.Samples, 2), j.plan.Seed
		f, err := m.Forecast(ctx, q)
		if err != nil {
			j.err = err
			return
		}
		for c, truth := range j.train.Slice(p.origin, p.origin+p.steps).Outputs {
			for t, y := range truth {
				if !(f.Variance[c][t] > 0) {
					return // it diverged
				}
				e := y - f.Mean[c][t]
				if !math.IsNaN(y) && !filled(j.train, p.origin+t) {
					sum += e * e
				}
			}
		}
	}
	if sum < j.least {
		j.best, j.done, j.least = m, done, sum
	}
}

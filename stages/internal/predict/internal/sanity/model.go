package sanity

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/metric"
)

const (
	// farOut is the distance from the training mean, in training standard deviations, at which a channel is named as a cause.
	farOut = 20
	// newest is the number of measurements before an origin that are forecast again, one step ahead.
	newest = 6
	// mostRecords bounds the time that this takes.
	mostRecords = 100
)

// A Source is how a set was made. Its queries have the channels of the set, in that order.
type Source struct {
	// Model is nil if the origins had several.
	Model forecast.Model
	Query func(origin int) forecast.Query
	// Inputs names the inputs, and the scales are those that the model learnt.
	Inputs                    []string
	OutputScales, InputScales []forecast.Scale
}

// Check warns of missing numbers, of all that Intervals does, and of a model that does not fit the past that it was given.
func Check(ctx context.Context, set *forecasts.Set, source Source, warn func(string)) {
	var found findings
	checked := 0
	for i, o := range set.Origins {
		if o.Diverged {
			found.add(o.Record, "the forecast diverged, and has no numbers from that step on; %s", source.cause(set, o, i))
		}
		// Where the truth is known, the scores tell how good the forecast is. Its past is looked at only if it has failed.
		last := i == len(set.Origins)-1 || set.Origins[i+1].Record != o.Record
		if last && !o.Diverged && checked < mostRecords && source.Model != nil && !seenToHold(set, o) {
			checked++
			found.pastFit(forecast.Observe(ctx, nil), set, o.Record, source.Model, source.Query(i))
		}
	}
	found.report(warn)
	Intervals(set, warn)
}

// cause says why an origin's forecast has diverged.
func (s Source) cause(set *forecasts.Set, o forecasts.Origin, origin int) string {
	const recent = 100
	q := s.Query(origin)
	past := q.Past.Slice(max(q.Past.Len()-recent, 0), q.Past.Len())
	outside := func(values []float64, scale forecast.Scale, m forecast.Marginal) bool {
		return scale.Spread > 0 && slices.ContainsFunc(values, func(v float64) bool {
			v, _ = m.Gaussian(v, 0)
			return math.Abs(v-scale.Centre) > farOut*scale.Spread
		})
	}
	for c, name := range s.Inputs {
		if outside(slices.Concat(past.Inputs[c], q.Inputs[c]), s.InputScales[c], forecast.Marginal{}) {
			return fmt.Sprintf("the input %s lies far outside its range in the training data", name)
		}
	}
	for c, name := range set.Outputs {
		if outside(past.Outputs[c], s.OutputScales[c], o.Marginal) {
			return fmt.Sprintf("the past of %s lies far outside its range in the training data, as it would in other units", name)
		}
	}
	return "the model is unstable from this origin, so try a shorter horizon, another method or a simpler model"
}

// seenToHold reports whether some truth is known, and no output is out by more than twice its spread in training.
func seenToHold(set *forecasts.Set, o forecasts.Origin) bool {
	known := false
	for c, spread := range set.ScaleOf(o).Spread {
		var squares, count float64
		for step, y := range o.Truth[0][c] {
			if e := y - o.Mean[c][step]; !math.IsNaN(e) {
				squares, count, known = squares+e*e, count+1, true
			}
		}
		if squares > 4*count*spread*spread {
			return false
		}
	}
	return known
}

// A replay holds the one-step errors of an output at the newest measurements, the newest first.
type replay struct {
	// mean and spread are those of the whole past.
	mean, spread float64
	// scores has the errors in standard deviations, or 0 for one that is negligible or has no variance.
	scores          []float64
	squares, ofMean float64
}

func (r *replay) add(y, mean, score float64) {
	if math.IsNaN(score) || math.Abs(y-mean) < r.spread/10 {
		score = 0
	}
	r.scores = append(r.scores, math.Abs(score))
	r.squares, r.ofMean = r.squares+(y-mean)*(y-mean), r.ofMean+max((y-r.mean)*(y-r.mean), r.spread*r.spread)
}

func (r *replay) suspect() bool {
	return len(r.scores) > 0 && (r.scores[0] > 3 || r.squares > r.ofMean)
}

// pastFit forecasts the newest measurements of a query's past. It stops after the first if that is as expected.
func (all *findings) pastFit(ctx context.Context, set *forecasts.Set, record string, model forecast.Model, q forecast.Query) {
	replays := make([]replay, len(set.Outputs))
	for c, y := range q.Past.Outputs {
		replays[c].mean, replays[c].spread = stat.PopMeanStdDev(slices.DeleteFunc(slices.Clone(y), math.IsNaN), nil)
	}
	for at, done := q.Past.Len()-1, 0; at > 0 && done < newest; at-- {
		if !slices.ContainsFunc(q.Past.Outputs, func(y []float64) bool { return !math.IsNaN(y[at]) }) {
			continue
		}
		step := q.Past.Query(at, 1)
		step.Method, step.Samples, step.Seed, step.Trained = q.Method, q.Samples, q.Seed, min(q.Trained, at)
		f, err := model.Forecast(ctx, step)
		if err != nil || f.Diverged {
			break // the past is too short to tell more
		}
		for c, y := range q.Past.Outputs {
			score := math.NaN()
			if f.Variance != nil {
				score = f.Marginal.Standardise(y[at], f.Mean[c][0], f.Variance[c][0])
			}
			if !math.IsNaN(y[at]) {
				replays[c].add(y[at], f.Mean[c][0], score)
			}
		}
		if done++; !slices.ContainsFunc(replays, func(r replay) bool { return r.suspect() }) && done == 1 {
			return
		}
	}
	for c, r := range replays {
		switch {
		case len(r.scores) == 0:
		case r.scores[0] > 8 || len(r.scores) > 2 && metric.Median(r.scores) > 4:
			all.add(record, "the newest measurements of %s lie far outside the model's own intervals, so it does not fit this past; "+
				"if the series has shifted or drifted, fit the model again, or use one that follows the level", set.Outputs[c])
		case len(r.scores) > 2 && r.squares > 4*r.ofMean:
			all.add(record, "the model forecasts the newest measurements of %s worse than the mean of their past does, so it does not fit this past; "+
				"fit it again, or try another model", set.Outputs[c])
		}
	}
}

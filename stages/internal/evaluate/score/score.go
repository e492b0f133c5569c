// Package score is the stage that compares a forecast with the truth.
package score

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/samples"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/metric"
)

// Kind is the stage.
var Kind = &stage.Kind{Name: "score", Summary: "measure a forecast's errors", Makes: "scores", Defaults: &Score{Threshold: metric.DefaultThreshold}}

// Score writes every metric of metric.All, and the user's.
type Score struct {
	Forecast  stage.Input  `json:"forecast" takes:"forecast" required:"true" help:"a forecast, or a command that writes forecast.csv"`
	Truth     *stage.Input `json:"truth" takes:"data" help:"the data whose test part is the truth; a command's forecast needs it"`
	Steps     []int        `json:"steps" min:"1" help:"the steps to score; by default, all"`
	Each      []string     `json:"each" choices:"step,origin,output,record" help:"score these apart, which adds them as axes"`
	PerOrigin bool         `json:"per_origin" help:"take each metric for each origin and then the mean, in place of pooling the errors"`
	ByOutput  bool         `json:"by_output" help:"if there are several outputs, score each alone, and give no figure that pools their units"`
	Season    *int         `json:"season" min:"1" help:"the lag of the naive forecast that scales mase; by default the calendar's season, or else 1. It needs truth"`

	Metrics   []metric.Definition `json:"metrics" help:"further metrics, each a name with its formula, as in {nmse: {formula: mean(e^2) / var(y), better: lower}}"`
	Threshold float64             `json:"threshold" above:"0" help:"vpt counts the steps before the error first passes this multiple of the training part's spread"`
	NoiseFree bool                `json:"noise_free" help:"score against the outputs of a system before its measurement noise. It needs truth"`
}

// Cheap keeps scoring off a cluster.
func (s *Score) Cheap() {}

// Offers tells a table what it can show.
func (s *Score) Offers() (metrics, axes []string) {
	if s.ByOutput {
		return s.names(), append(slices.Clone(s.Each), "output")
	}
	return s.names(), s.Each
}

// Check puts the lists in order, and refuses a step that the forecast will not reach.
func (s *Score) Check() error {
	if s.Season != nil && s.Truth == nil {
		return stage.Blame("season", "the scale of mase comes from the training part, so name the data too, with truth: $data")
	}
	if err := s.checkMetrics(); err != nil {
		return err
	}
	slices.Sort(s.Steps)
	slices.Sort(s.Each)
	s.Steps, s.Each = slices.Compact(s.Steps), slices.Compact(s.Each)
	if maker, ok := s.Forecast.Maker.(interface{ Reach() int }); ok {
		return s.checkSteps(maker.Reach())
	}
	return nil
}

func (s *Score) checkSteps(reach int) error {
	if n := len(s.Steps); n > 0 && s.Steps[n-1] > reach {
		return stage.Blame("steps", "the forecast ends at step %d, so step %d cannot be scored", reach, s.Steps[n-1])
	}
	return nil
}

// A part is what is scored together. Each field is −1 where all its values are pooled.
type part struct{ record, origin, step, output int }

// Run scores the forecast.
func (s *Score) Run(ctx context.Context, t *stage.Task) error {
	remarks, err := notes.Read(s.Forecast)
	var truth *series.Data
	if err == nil && s.Truth != nil {
		truth, err = s.readTruth(&remarks)
	}
	if err != nil {
		return err
	}
	if truth != nil {
		remarks.ScoredOn(truth.Validation)
	}
	set, err := forecasts.Read(s.Forecast, truth)
	if err != nil {
		return err
	}
	if s.Season != nil {
		set.Rescale(truth, *s.Season)
	}
	warnOfFlatRecords(set, t.Warn)
	quantiles := set.Quantiler()
	parts, missing, reach := map[part]*metric.Sums{}, 0, 0
	records, numbers := number(set.Origins)
	for _, o := range set.Origins {
		if err := ctx.Err(); err != nil {
			return err
		}
		reach = max(reach, o.Steps())
		if o.Future {
			continue
		}
		for step := range o.Steps() {
			_, chosen := slices.BinarySearch(s.Steps, step+1)
			if (chosen || len(s.Steps) == 0) && step >= o.Warmup {
				missing += s.addStep(parts, set, quantiles, o, numbers[o.Record], step)
			}
		}
	}
	if err := s.checkSteps(reach); err != nil {
		return err
	}
	if len(parts) == 0 {
		return errors.New("there is nothing to score: no true output is known at the steps of the forecast")
	}
	if missing == 1 {
		t.Warn("1 true value is missing, and is not scored")
	} else if missing > 0 {
		t.Warn(fmt.Sprintf("%d true values are missing, and are not scored", missing))
	}
	m, err := s.measurer()
	if err != nil {
		return err
	}
	return cmp.Or(remarks.Write(t), t.WriteJSON(samples.File, s.samples(set)), t.WriteJSON(stage.MetricsFile, s.summarise(m, parts, set.Outputs, records)), m.finish(t))
}

// number lists the records in their order, and gives the place of each. An only record
// without a name is called 1.
func number(origins []forecasts.Origin) (names []string, places map[string]int) {
	places = map[string]int{}
	for _, o := range origins {
		if _, known := places[o.Record]; !known {
			places[o.Record], names = len(names), append(names, cmp.Or(o.Record, "1"))
		}
	}
	return names, places
}

// addStep scores one step from one origin, and returns the number of missing true values.
func (s *Score) addStep(parts map[part]*metric.Sums, set *forecasts.Set, quantiles forecasts.Quantiler, o forecasts.Origin, record, step int) (missing int) {
	n, p := len(set.Outputs), part{-1, -1, -1, -1}
	if len(o.Truth) == 0 {
		return n
	}
	if slices.Contains(s.Each, "record") {
		p.record = record
	}
	if s.PerOrigin || slices.Contains(s.Each, "origin") {
		p.origin = o.At
	}
	if slices.Contains(s.Each, "step") {
		p.step = step + 1
	}
	covariance := func(a, b int) float64 {
		switch {
		case o.Variance == nil:
			return math.NaN()
		case a == b:
			return o.Variance[a][step]
		case o.Covariance != nil:
			return o.Covariance[step][a*n+b]
		}
		return 0
	}
	scale := set.ScaleOf(o)
	add := func(p part, sample int, outputs []int) {
		if parts[p] == nil {
			parts[p] = s.newSums()
		}
		var (
			values []metric.Value
			v      []float64
		)
		for i, a := range outputs {
			values = append(values, metric.Value{
				Output: a, Y: o.Truth[sample][a][step], Mean: o.Mean[a][step], Variance: covariance(a, a),
				Marginal: o.Marginal, Spread: divisor(scale.Spread[a], set.Spread[a]), Naive: divisor(scale.Naive[a], set.Naive[a]),
				Levels: set.Levels, Quantiles: quantiles(o, a, step),
				Trajectory: metric.Trajectory{Origin: o.At, Sample: sample}, Step: step + 1 - o.Warmup,
			})
			parts[p].Add(values[i])
			for _, b := range outputs {
				v = append(v, covariance(a, b))
			}
		}
		parts[p].AddJoint(values, v)
	}
	apart := slices.Contains(s.Each, "output") || s.ByOutput && n > 1
	for sample, y := range o.Truth {
		var known []int
		for c := range n {
			if math.IsNaN(y[c][step]) {
				missing++
				continue
			}
			known = append(known, c)
			if apart {
				add(part{p.record, p.origin, p.step, c}, sample, []int{c})
			}
		}
		if len(known) > 0 && (n > 1 && !s.ByOutput || !apart) {
			add(p, sample, known)
		}
	}
	return missing
}

// summarise returns an object of metrics, or a list of stage.Scores if parts are scored apart.
func (s *Score) summarise(m *measurer, parts map[part]*metric.Sums, outputs, records []string) any {
	var order []part
	groups := map[part][]*metric.Sums{}
	for _, p := range slices.SortedFunc(maps.Keys(parts), func(a, b part) int {
		return cmp.Or(a.record-b.record, a.origin-b.origin, a.step-b.step, a.output-b.output)
	}) {
		group := p
		if !slices.Contains(s.Each, "origin") {
			group.origin = -1
		}
		if groups[group] == nil {
			order = append(order, group)
		}
		groups[group] = append(groups[group], parts[p])
	}
	scores := make([]stage.Scores, len(order))
	for i, p := range order {
		scores[i] = stage.Scores{At: p.at(outputs, records), Metrics: m.average(groups[p])}
	}
	if len(s.Each) == 0 && len(scores[0].At) == 0 {
		return scores[0].Metrics
	}
	return scores
}

// Package search is the stage that tunes parameters of the experiment, through any stages.
package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/artifact/trials"
	"runexp/stages/internal/metric"
	"runexp/stages/internal/train/internal/strategy"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "search", Summary: "search the experiment's parameters for the best validation score of any stage or command", Makes: trials.Makes,
	Defaults: &Search{Options: strategy.DefaultOptions(), Seed: 1},
}

// Search offers the winning values as $stage.best.PARAMETER, and their score as $stage.score.
type Search struct {
	Scores   []stage.Input  `json:"scores" takes:"scores" repeats:"space" required:"true" help:"the stage whose metrics judge a trial; a list, or axes gathered with over, are averaged"`
	Minimise string         `json:"minimise" help:"the metric to make least"`
	Maximise string         `json:"maximise" help:"in place of minimise, the metric to make greatest; the loss is then minus that"`
	Space    strategy.Named `json:"space" required:"true" help:"the values to try for each parameter"`
	strategy.Options
	Seed int `json:"seed" help:"source of the search's randomness; the stages keep their own seeds"`

	// leakWarning is a warning that CheckLinks leaves for Run.
	leakWarning string
}

// Cheap keeps it off a cluster, to which its trials go.
func (s *Search) Cheap() {}

// Check wants one metric with its direction, and fills in the budget.
func (s *Search) Check() error {
	if (s.Minimise == "") == (s.Maximise == "") {
		return stage.Blame("maximise", "name one metric, under either minimise or maximise")
	}
	offer := scores.Expect(s.Scores)
	return cmp.Or(offer.CheckMetrics("minimise", s.Minimise), offer.CheckMetrics("maximise", s.Maximise), s.Complete(s.Space))
}

// Requests has every choice and both ends of every range checked while planning.
func (s *Search) Requests() (budget int, examples []*stage.Request) {
	// Check has not run if an option is still to be computed.
	if s.Space.Check() != nil {
		return 0, nil
	}
	for _, values := range s.Space.Examples() {
		examples = append(examples, &stage.Request{Params: values})
	}
	if s.Budget == nil {
		return 0, examples
	}
	return *s.Budget, examples
}

// Run searches, and writes the trials and the winner's values.
func (s *Search) Run(ctx context.Context, t *stage.Task) error {
	if s.leakWarning != "" {
		t.Warn(s.leakWarning)
	}
	s.warnOfDirection(t)
	log := &trials.Log{Metric: cmp.Or(s.Minimise, s.Maximise), Options: s.Space.Names(), Maximised: s.Maximise != "", Validated: new(true)}
	_, err := strategy.Run(ctx, s.Settings(s.Space, s.Seed), func(points []strategy.Point) ([]float64, error) {
		return s.try(ctx, t, log, points)
	})
	if err != nil {
		return err
	}
	picked, err := log.Pick(t, 1)
	if err != nil {
		return err
	}
	loss := log.Trials[picked].Loss
	if loss == nil {
		return fmt.Errorf("no trial has a finite %s, so there is no best one", log.Metric)
	}
	values := map[string]any{"score": s.direction().Loss(*loss) + 0}
	log.Offer(values, picked)
	return errors.Join(t.WriteJSON("values.json", values), log.Write(t))
}

func (s *Search) direction() metric.Direction {
	if s.Maximise != "" {
		return metric.Higher
	}
	return metric.Lower
}

// warnOfDirection catches a search for the worst value of a built-in metric.
func (s *Search) warnOfDirection(t *stage.Task) {
	switch {
	case s.Minimise != "" && metric.Best(s.Minimise) == metric.Higher:
		t.Warn(fmt.Sprintf("the built-in %s is better when higher; if this is that metric, use maximise", s.Minimise))
	case s.Maximise != "" && metric.Best(s.Maximise) == metric.Lower:
		t.Warn(fmt.Sprintf("the built-in %s is better when lower; if this is that metric, use minimise", s.Maximise))
	}
}

// try runs a batch of trials, and returns their losses.
func (s *Search) try(ctx context.Context, t *stage.Task, log *trials.Log, points []strategy.Point) (losses []float64, err error) {
	var requests []*stage.Request
	for i, p := range points {
		for k := range s.Scores {
			requests = append(requests, &stage.Request{Params: s.Space.Values(p), Input: k, Label: fmt.Sprint("trial=", len(log.Trials)+i+1), Quiet: true})
		}
	}
	results, err := t.Request(ctx, requests...)
	if err != nil {
		return nil, err
	}
	for _, in := range results {
		if in.Failure != "" {
			continue
		}
		remarks, err := notes.Read(in)
		if err != nil {
			return nil, err
		}
		if err := cmp.Or(remarks.Tainted(), inSampleBehind(in, t.Warn)); err != nil {
			return nil, fmt.Errorf("these scores cannot be used to tune: %w; %s", err, useHoldout)
		}
		*log.Validated = *log.Validated && remarks.Validation
	}
	for own := range slices.Chunk(results, len(s.Scores)) {
		losses = append(losses, log.Add(s.Space.Values(points[len(losses)]), own, s.direction()))
	}
	// If every task ran and none has the metric, more trials will not find it.
	ran := !slices.ContainsFunc(results, func(in stage.Input) bool { return in.Failure != "" })
	if ran && !slices.ContainsFunc(log.Trials, func(trial trials.Trial) bool { return trial.Status != "failed" }) {
		return nil, fmt.Errorf("the scores cannot be used: %s", log.Trials[len(log.Trials)-1].Cause)
	}
	t.Progress(len(log.Trials), *s.Budget)
	return losses, nil
}

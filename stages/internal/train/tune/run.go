package tune

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/trials"
	"runexp/stages/internal/artifact/validation"
	"runexp/stages/internal/train/internal/folds"
	"runexp/stages/internal/train/internal/strategy"
)

// A running search keeps what its trials gave.
type running struct {
	*Tune
	task     *stage.Task
	folds    []stage.Input
	division folds.Division
	log      trials.Log
	// forecasts is [trial][fold].
	forecasts [][]stage.Input
}

// Run searches, and passes on the last fit with the trials and its validation forecasts.
func (s *Tune) Run(ctx context.Context, t *stage.Task) error {
	d, err := series.ReadTrain(s.Data)
	if err != nil {
		return err
	}
	division := s.foldOptions().Divide(d)
	s = s.withinPast(division)
	r := &running{Tune: s, task: t, division: division, log: trials.Log{Metric: s.Metric.Name, Options: s.Space.Names()}}
	if len(r.division.Numbers) == 0 {
		return errors.New("no validation segment has a measured output")
	}
	if len(r.division.Empty) > 0 {
		t.Warn(fmt.Sprintf("%d of the validation segments have no measured output, and are passed over", len(r.division.Empty)))
	}
	var cuts []*stage.Request
	for _, k := range r.division.Numbers {
		cuts = append(cuts, division.Request(s.Data, k))
	}
	if r.folds, err = t.Request(ctx, cuts...); err != nil {
		return err
	}
	for _, fold := range r.folds {
		if fold.Failure != "" {
			return errors.New(fold.Cause)
		}
	}
	_, err = strategy.Run(ctx, s.Settings(s.Space, s.Seed), func(points []strategy.Point) ([]float64, error) { return r.try(ctx, points) })
	if err != nil {
		return err
	}
	picked, err := r.log.Pick(t, s.Rank)
	if err != nil {
		return err
	}
	data, final := s.Data, s.Final
	if !s.Refit {
		data, final = r.folds[0], s.quick()
	}
	last, err := t.Request(ctx, s.fit(data, r.log.Trials[picked].Values, final, "trial=final"))
	if err != nil {
		return err
	}
	if last[0].Failure != "" {
		return fmt.Errorf("fitting trial %d to the whole training part: %s", picked+1, last[0].Cause)
	}
	return r.write(last[0], picked, d)
}

// try runs a batch of trials.
func (r *running) try(ctx context.Context, points []strategy.Point) ([]float64, error) {
	var requests []*stage.Request
	for i, p := range points {
		for k, fold := range r.folds {
			forecast, scores := r.trial(r.Space.Values(p), fold, fmt.Sprintf("trial=%d fold=%d", len(r.log.Trials)+i+1, r.division.Numbers[k]))
			requests = append(requests, forecast, scores)
		}
	}
	results, err := r.task.Request(ctx, requests...)
	if err != nil {
		return nil, err
	}
	var losses []float64
	for _, p := range points {
		var forecasts, scores []stage.Input
		for range r.folds {
			forecasts, scores, results = append(forecasts, results[0]), append(scores, results[1]), results[2:]
		}
		r.forecasts = append(r.forecasts, forecasts)
		losses = append(losses, r.log.Add(r.Space.Values(p), scores, r.Metric.Direction()))
	}
	r.task.Progress(len(r.log.Trials), *r.Budget)
	return losses, nil
}

func (r *running) write(fitted stage.Input, picked int, d *series.Data) error {
	values := map[string]any{}
	if err := cmp.Or(model.Copy(r.task, fitted), fitted.ReadJSON("values.json", &values)); err != nil {
		return err
	}
	r.log.Offer(values, picked)
	joined, err := r.join(r.forecasts[picked], d)
	if err != nil {
		return err
	}
	return errors.Join(r.task.WriteJSON("values.json", values), r.log.Write(r.task), validation.Write(r.task, joined))
}

// join puts the forecasts of the folds in one set, with origins counted in the training part of d.
func (r *running) join(results []stage.Input, d *series.Data) (*forecasts.Set, error) {
	var sets []*forecasts.Set
	for k, in := range results {
		set, err := forecasts.Read(in, nil)
		if err != nil {
			return nil, err
		}
		fold, err := series.Read(r.folds[k])
		if err != nil {
			return nil, err
		}
		r.division.Place(set, fold, d)
		sets = append(sets, set)
	}
	return folds.Join(sets), nil
}

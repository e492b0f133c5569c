package tune

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/trials"
	"runexp/stages/internal/artifact/validation"
	"runexp/stages/internal/metric"
	"runexp/stages/internal/train/internal/strategy"
)

// A running search keeps what its trials gave.
type running struct {
	*Tune
	task  *stage.Task
	folds []stage.Input
	division
	log trials.Log
	// forecasts is [trial][fold].
	forecasts [][]stage.Input
}

// Run searches, and passes on the last fit with the trials and its validation forecasts.
func (s *Tune) Run(ctx context.Context, t *stage.Task) error {
	d, err := series.ReadTrain(s.Data)
	if err != nil {
		return err
	}
	folds := s.divide(d)
	s = s.withinPast(folds)
	r := &running{Tune: s, task: t, division: folds, log: trials.Log{Metric: string(s.Metric), Options: s.options()}}
	var cuts []*stage.Request
	for k := range r.count {
		cuts = append(cuts, s.fold(k, r.division))
	}
	if r.folds, err = t.Request(ctx, cuts...); err != nil {
		return err
	}
	for _, fold := range r.folds {
		if fold.Failure != "" {
			return errors.New(fold.Cause)
		}
	}
	settings := strategy.Settings{Space: s.space(), Strategy: s.Strategy, Budget: *s.Budget, Initial: *s.Initial, Batch: s.Batch, Seed: s.Seed}
	tried, err := strategy.Run(ctx, settings, func(points []strategy.Point) ([]float64, error) { return r.try(ctx, points) })
	if err != nil {
		return err
	}
	picked, err := r.pick(tried)
	if err != nil {
		return err
	}
	last, err := t.Request(ctx, s.fit(s.Data, r.log.Trials[picked].Values, s.Final, "trial=final"))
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
			forecast, scores := r.trial(r.values(p), fold, fmt.Sprintf("trial=%d fold=%d", len(r.log.Trials)+i+1, k))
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
		trial, loss := r.judge(scores), math.Inf(1)
		trial.Values = r.values(p)
		if trial.Loss != nil {
			loss = *trial.Loss
		}
		r.log.Trials, r.forecasts, losses = append(r.log.Trials, trial), append(r.forecasts, forecasts), append(losses, loss)
	}
	r.task.Progress(len(r.log.Trials), *r.Budget)
	return losses, nil
}

// judge averages the metric over the folds.
func (r *running) judge(folds []stage.Input) trials.Trial {
	name := string(r.Metric)
	var entries []scores.Entry
	for _, in := range folds {
		if in.Failure != "" {
			return trials.Trial{Status: "failed", Cause: in.Cause}
		}
		e, err := scores.ReadWhole(in, name)
		if err != nil {
			return trials.Trial{Status: "failed", Cause: err.Error()}
		}
		entries = append(entries, e)
	}
	mean := scores.Mean(entries, name)
	if mean.Value == nil {
		return trials.Trial{Status: mean.Status}
	}
	return trials.Trial{Loss: new(metric.Best(name).Loss(*mean.Value))}
}

// pick returns the trial of the wanted rank. Of equals the earlier is better, and one that
// diverged is better only than one that failed.
func (r *running) pick(tried []strategy.Trial) (int, error) {
	var sound, failed []int
	for i, t := range r.log.Trials {
		if t.Status == "failed" {
			failed = append(failed, i)
		} else {
			sound = append(sound, i)
		}
	}
	if len(sound) == 0 {
		return 0, fmt.Errorf("all %d trials failed; the first: %s", len(tried), r.log.Trials[0].Cause)
	}
	if len(failed) > 0 {
		r.task.Warn(fmt.Sprintf("%d of %d trials failed; trial %d: %s", len(failed), len(tried), failed[0]+1, r.log.Trials[failed[0]].Cause))
	}
	if len(sound) < r.Rank {
		r.task.Warn(fmt.Sprintf("no trial that ran has rank %d, so rank %d stands in", r.Rank, len(sound)))
	}
	slices.SortStableFunc(sound, func(a, b int) int { return cmp.Compare(tried[a].Loss, tried[b].Loss) })
	picked := sound[min(r.Rank, len(sound))-1]
	if r.log.Trials[picked].Loss == nil {
		r.task.Warn(fmt.Sprintf("trial %d has rank %d, although it diverged on validation data", picked+1, r.Rank))
	}
	return picked, nil
}

func (r *running) write(fitted stage.Input, picked int, d *series.Data) error {
	values, trial := map[string]any{}, r.log.Trials[picked]
	if err := cmp.Or(model.Copy(r.task, fitted), fitted.ReadJSON("values.json", &values)); err != nil {
		return err
	}
	values["trial"], values["loss"], values["best"] = picked+1, trial.Loss, trial.Values
	joined, err := r.join(r.forecasts[picked], d)
	if err != nil {
		return err
	}
	return errors.Join(r.task.WriteJSON("values.json", values), r.log.Write(r.task), validation.Write(r.task, joined))
}

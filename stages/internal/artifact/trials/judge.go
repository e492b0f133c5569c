package trials

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/scores"
	"runexp/stages/internal/metric"
)

// Add records a trial whose loss is the mean of the metric over some results, such as its folds.
// It returns that loss, or +Inf if the trial failed or diverged.
func (l *Log) Add(values map[string]any, results []stage.Input, best metric.Direction) float64 {
	trial := l.judge(results, best)
	trial.Values = values
	l.Trials = append(l.Trials, trial)
	return trial.loss()
}

func (l *Log) judge(results []stage.Input, best metric.Direction) Trial {
	var entries []scores.Entry
	for _, in := range results {
		if in.Failure != "" {
			return Trial{Status: "failed", Cause: in.Cause}
		}
		e, err := scores.ReadWhole(in, l.Metric)
		if err != nil {
			return Trial{Status: "failed", Cause: err.Error()}
		}
		entries = append(entries, e)
	}
	mean := scores.Mean(entries, l.Metric)
	if mean.Value == nil {
		return Trial{Status: mean.Status}
	}
	return Trial{Loss: new(best.Loss(*mean.Value) + 0)} // the sum turns −0 into 0
}

func (t Trial) loss() float64 { return *cmp.Or(t.Loss, new(math.Inf(1))) }

// Pick returns the place of the trial of a rank, where 1 is the best, and warns of those that
// failed. Of equals the earlier is better, and one that diverged is better only than one that failed.
func (l *Log) Pick(t *stage.Task, rank int) (int, error) {
	var sound, failed []int
	for i, trial := range l.Trials {
		if trial.Status == "failed" {
			failed = append(failed, i)
		} else {
			sound = append(sound, i)
		}
	}
	if len(sound) == 0 {
		return 0, fmt.Errorf("all %d trials failed; the first: %s", len(l.Trials), l.Trials[0].Cause)
	}
	if len(failed) > 0 {
		t.Warn(fmt.Sprintf("%d of %d trials failed; trial %d: %s", len(failed), len(l.Trials), failed[0]+1, l.Trials[failed[0]].Cause))
	}
	if len(sound) < rank {
		t.Warn(fmt.Sprintf("no trial that ran has rank %d, so rank %d stands in", rank, len(sound)))
	}
	slices.SortStableFunc(sound, func(a, b int) int { return cmp.Compare(l.Trials[a].loss(), l.Trials[b].loss()) })
	picked := sound[min(rank, len(sound))-1]
	if l.Trials[picked].Loss == nil {
		t.Warn(fmt.Sprintf("trial %d has rank %d, although it diverged on validation data", picked+1, rank))
	}
	return picked, nil
}

// Offer adds what later stages can take from a search to its values: trial, loss and best.
func (l *Log) Offer(values map[string]any, picked int) {
	values["trial"], values["loss"], values["best"] = picked+1, l.Trials[picked].Loss, l.Trials[picked].Values
}

package gp

import (
	"math"
	"slices"

	"runexp/models/forecast"
	"runexp/models/holdout"
)

// bestStarts holds, for each checkpoint and last for the end of training, every output's best start so far.
type bestStarts [][]trial

func newPodium(checkpoints, outputs int) bestStarts {
	p := make(bestStarts, checkpoints+1)
	for i := range p {
		p[i] = slices.Repeat([]trial{{value: math.Inf(1)}}, outputs)
	}
	return p
}

// enter takes one start as it stood at the checkpoints that it reached, and at its end.
func (p bestStarts) enter(output int, passed []trial, end trial) {
	for i, best := range p {
		t := end
		if i < len(passed) {
			t = passed[i]
		}
		if t.value < best[output].value {
			best[output] = t
		}
	}
}

// snapshots condition on the rows only when they are called, since an exact GP's posterior is large.
func (p bestStarts) snapshots(f *fitting) []holdout.Snapshot {
	all := make([]holdout.Snapshot, len(p))
	for i, best := range p {
		all[i] = func() (forecast.Model, error) {
			learnt := make([]*hyperparameters, len(best))
			for a, t := range best {
				learnt[a] = t.hyperparameters
			}
			if slices.Contains(learnt, nil) {
				return nil, errSingular
			}
			return f.model(learnt)
		}
	}
	return all
}

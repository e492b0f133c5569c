package fit

import (
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"

	"runexp/models/holdout"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/modelfile"
	"runexp/stages/internal/artifact/series"
)

const maxCheckpoints = 1000

// Kept makes Fit a modelfile.Checkpointer.
func (f *Fit) Kept() (checkpoints []int, iterations *int) {
	return f.Checkpoints, modelfile.Iterations(f.Model.Canonical)
}

// checkCheckpoints keeps those that come before the end. For the others, the fit's own model serves.
func (f *Fit) checkCheckpoints() error {
	if len(f.Checkpoints) == 0 {
		f.Checkpoints = nil
		return nil
	}
	_, total := f.Kept()
	early := slices.DeleteFunc(slices.Clone(f.Checkpoints), func(n int) bool { return total == nil || n >= *total })
	f.Checkpoints = slices.Compact(slices.Sorted(slices.Values(early)))
	if len(f.Checkpoints) > maxCheckpoints {
		return stage.Blame("checkpoints", "there are %d, and the limit is %d", len(f.Checkpoints), maxCheckpoints)
	}
	return nil
}

// writeCheckpoints writes a model's folder for each, as a fit of that many iterations would. If the
// training gave no snapshots, it makes each of those fits separately.
func (f *Fit) writeCheckpoints(ctx context.Context, t *stage.Task, d *series.Data, final *modelfile.Fit, snapshots []holdout.Snapshot) error {
	if snapshots == nil && final.Model != nil {
		t.Warn(fmt.Sprintf("each checkpoint of %s is a fit of its own, since it stops on validation data or does not offer its iterates; "+
			"where it has the option, validation: 0 makes one training serve them all", f.Model.Name))
	}
	for i, n := range f.Checkpoints {
		shorter, err := f.withIterations(t, n)
		if err != nil {
			return err
		}
		m, inner := shorter.describe(d), *t
		inner.Out = filepath.Join(t.Out, modelfile.CheckpointFolder(n))
		if snapshots == nil {
			m.Fitted, err = shorter.fit(ctx, t, d)
		} else {
			m.Fitted = new(*final.Fitted)
			m.Model, err = snapshots[i]()
		}
		if err == nil {
			err = shorter.write(&inner, m)
		}
		if err != nil {
			return fmt.Errorf("the checkpoint at %d iterations: %w", n, err)
		}
	}
	return nil
}

func (f *Fit) withIterations(t *stage.Task, n int) (*Fit, error) {
	var options map[string]json.RawMessage
	if err := json.Unmarshal(f.Model.Canonical, &options); err != nil {
		return nil, err
	}
	options["iterations"] = fmt.Append(nil, n)
	canonical, err := json.Marshal(options)
	if err != nil {
		return nil, err
	}
	shorter := *f
	shorter.Model, err = t.Restore("fit", f.Model.Name, modelfile.WithPaths(canonical, modelfile.About{Files: len(f.Model.Files)}.KeptFiles(t.Out)))
	shorter.Model.Code = f.Model.Code
	return &shorter, err
}

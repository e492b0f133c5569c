package checkpoint

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/modelfile"
	"runexp/stages/internal/artifact/notes"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "checkpoint", Summary: "take a fit as it stood after fewer iterations, as for a learning curve", Makes: model.Makes,
	Defaults: &Checkpoint{},
}

// Checkpoint makes a model like any other. One that has no iterations is passed on as it is, so
// that a baseline can share the axis.
type Checkpoint struct {
	Model      stage.Input `json:"model" takes:"model" required:"true" help:"a fit"`
	Iterations *int        `json:"iterations" min:"1" help:"one of the fit's checkpoints; by default, its end"`
}

// Cheap keeps it off a cluster.
func (c *Checkpoint) Cheap() {}

// Trainer makes Checkpoint a model.Maker.
func (c *Checkpoint) Trainer() (string, forecast.Trainer) {
	if maker, ok := c.Model.Maker.(model.Maker); ok {
		return maker.Trainer()
	}
	return "", nil
}

// Check refuses a checkpoint that the fit will not keep.
func (c *Checkpoint) Check() error {
	maker, known := c.Model.Maker.(modelfile.Checkpointer)
	if !known {
		return nil
	}
	kept, total := maker.Kept()
	if c.early(total) && !slices.Contains(kept, *c.Iterations) {
		return c.notKept()
	}
	return nil
}

// early reports whether the checkpoint comes before the end of a fit.
func (c *Checkpoint) early(total *int) bool {
	return c.Iterations != nil && total != nil && *c.Iterations < *total
}

func (c *Checkpoint) notKept() error {
	return stage.Blame("iterations", "the fit keeps no checkpoint at %d; add it to the checkpoints of the stage that fits", *c.Iterations)
}

// Run copies the model.
func (c *Checkpoint) Run(_ context.Context, t *stage.Task) error {
	about, err := model.Describe(c.Model)
	if err != nil {
		return err
	}
	total := modelfile.Iterations(about.Options)
	switch {
	case c.Iterations != nil && about.Members > 0:
		return stage.Blame("model", "an ensemble has no checkpoints; take them from its members' fits")
	case c.early(total):
		kept := stage.Input{Dir: c.Model.Path(modelfile.CheckpointFolder(*c.Iterations))}
		if _, err := os.Stat(kept.Dir); err != nil {
			return c.notKept()
		}
		return model.Copy(t, kept)
	case c.Iterations == nil || total == nil || *c.Iterations == *total:
		return model.Copy(t, c.Model)
	}
	note := fmt.Sprintf("%s: its option iterations is %d, so every later checkpoint is that same model.", about.Name, *total)
	t.Warn(note)
	remarks, err := notes.Read(c.Model)
	remarks.Notes = append(remarks.Notes, note)
	return cmp.Or(err, model.Copy(t, c.Model), remarks.Write(t))
}

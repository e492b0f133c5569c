// Package fit is the stage that trains a model.
package fit

import (
	"context"
	"errors"

	"runexp/models/forecast"
	"runexp/models/holdout"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/modelfile"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/series"
)

// Kind returns the stage, with models whose Options are each a forecast.Trainer.
func Kind(models []stage.Choice) *stage.Kind {
	return &stage.Kind{
		Name: "fit", Summary: "train a model on the training part of some data", Makes: modelfile.Makes,
		Defaults: &Fit{Standardise: true}, Choices: models, Shared: &shared{},
	}
}

// Fit is given the training part alone, so it cannot see the test part, nor rerun when that changes.
type Fit struct {
	Data        stage.Input  `json:"data" takes:"data" part:"train" required:"true" help:"the data to learn from"`
	Model       stage.Choice `json:"model" required:"true" help:"a model's name, a Python file or class as in mine.py or sklearn.svm:SVR, or a mapping of the name and options; its options may also stand here"`
	Standardise bool         `json:"standardise" help:"z-score every channel on the training part"`
	Transform   string       `json:"transform" handed:"true" choices:"none,log,log1p" help:"fit the logarithm of the outputs, or of 1 more than them; forecasts are in the data's units"`
	NonNegative bool         `json:"nonnegative" handed:"true" help:"keep forecasts and their intervals at or above zero, as for a count"`
	Calendar    *bool        `json:"calendar" handed:"true" help:"false leaves out the inputs that file made from the dates"`
	Checkpoints []int        `json:"checkpoints" handed:"true" min:"1" help:"numbers of iterations after which the model is also kept, for the stage checkpoint"`
}

type shared struct {
	Lags       *int  `json:"lags" min:"0" help:"past outputs that the model sees"`
	InputLags  *int  `json:"input_lags" min:"0" help:"past values of each input that it sees; by default, lags"`
	InputDelay *int  `json:"input_delay" min:"0" help:"lag of the newest input; 0 lets an input act on its own sample"`
	Recurrent  *bool `json:"recurrent" help:"false leaves the past outputs out"`
	Features   *int  `json:"features" min:"1" help:"M, the number of features or inducing points"`
	Layers     *int  `json:"layers" min:"1" help:"L, the number of layers"`
	Iterations *int  `json:"iterations" min:"0" help:"steps of the optimiser or sampler"`
	Subset     *int  `json:"subset" min:"0" help:"train on this many rows, drawn at random"`
	Seed       *int  `json:"seed" help:"source of all randomness"`
}

// Check makes transform: none the same as no transform, and puts the checkpoints in order.
func (f *Fit) Check() error {
	if f.Transform == "none" {
		f.Transform = ""
	}
	return f.checkCheckpoints()
}

// Trainer returns the chosen model.
func (f *Fit) Trainer() (string, forecast.Trainer) {
	trainer, _ := f.Model.Options.(forecast.Trainer)
	return f.Model.Name, trainer
}

// Needs asks the model how much memory the training part will take.
func (f *Fit) Needs() (needs stage.Needs, err error) {
	if _, ok := f.Model.Options.(forecast.Sizer); !ok {
		return needs, nil
	}
	d, err := series.ReadTrain(f.Data)
	if err == nil {
		needs = f.needs(d)
	}
	return needs, err
}

func (f *Fit) needs(d *series.Data) (needs stage.Needs) {
	if sizer, ok := f.Model.Options.(forecast.Sizer); ok {
		needs.Memory, needs.Instead = sizer.Memory(d.Train.Len(), len(d.Outputs), len(d.Inputs))
	}
	return needs
}

// Run trains the model.
func (f *Fit) Run(ctx context.Context, t *stage.Task) error {
	d, err := series.ReadTrain(f.Data)
	if err != nil {
		return err
	}
	m := f.describe(d)
	recording, checkpoints := holdout.WithCheckpoints(ctx, f.Checkpoints)
	if m.Fitted, err = f.fit(recording, t, d); err != nil {
		return err
	}
	if err := f.write(t, m); err != nil || len(f.Checkpoints) == 0 {
		return err
	}
	return f.writeCheckpoints(ctx, t, d, m, checkpoints.Snapshots(m.Model))
}

func (f *Fit) describe(d *series.Data) *modelfile.Fit {
	return &modelfile.Fit{NoCalendar: f.ignoresCalendar(), About: modelfile.About{
		Name: f.Model.Name, Code: f.Model.Code, Options: f.Model.Canonical, Files: len(f.Model.Files),
		Outputs: d.Outputs, Inputs: d.Inputs, Train: series.Hash(d.Train), Provenance: d.Provenance(), Memory: f.needs(d).Memory,
	}}
}

func (f *Fit) fit(ctx context.Context, t *stage.Task, d *series.Data) (*forecast.Fitted, error) {
	_, trainer := f.Trainer()
	modelfile.Attach(t, trainer)
	marginal := forecast.Marginal{Transform: f.Transform, NonNegative: f.NonNegative}
	return f.fitInputs(forecast.Observe(ctx, t), trainer, d, marginal)
}

func (f *Fit) write(t *stage.Task, m *modelfile.Fit) error {
	name, trainer := f.Trainer()
	var remarks notes.Notes
	if noter, ok := trainer.(forecast.Noter); ok {
		for _, note := range noter.Notes() {
			remarks.Notes = append(remarks.Notes, name+": "+note)
		}
	}
	if err := errors.Join(remarks.Write(t), modelfile.KeepFiles(t, f.Model.Files)); err != nil {
		return err
	}
	return m.Write(t)
}

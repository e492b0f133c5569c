// Package stagetest runs stages in tests, without a planner or a store.
package stagetest

import (
	"io"
	"testing"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/train/fit"
)

// A Bench runs stages that use one model.
type Bench struct {
	stage.Host
	T        *testing.T
	Trainer  forecast.Trainer
	Warnings []string
}

// Warn keeps the message.
func (b *Bench) Warn(message string) { b.Warnings = append(b.Warnings, message) }

// Progress does nothing.
func (b *Bench) Progress(_, _ int) {}

// Restore returns the bench's model.
func (b *Bench) Restore(_, name string, canonical []byte) (stage.Choice, error) {
	return stage.Choice{Name: name, Options: b.Trainer, Canonical: canonical}, nil
}

// Task returns a task with an empty folder, and that folder as an input.
func (b *Bench) Task() (*stage.Task, stage.Input) {
	dir := b.T.TempDir()
	return &stage.Task{Out: dir, Log: io.Discard, Host: b}, stage.Input{Dir: dir}
}

// Try checks and runs a stage.
func (b *Bench) Try(s stage.Stage) (stage.Input, error) {
	task, result := b.Task()
	result.Maker = s
	if checker, ok := s.(stage.Checker); ok {
		if err := checker.Check(); err != nil {
			return result, err
		}
	}
	return result, s.Run(b.T.Context(), task)
}

// Run is Try, and ends the test on an error.
func (b *Bench) Run(s stage.Stage) stage.Input {
	b.T.Helper()
	result, err := b.Try(s)
	if err != nil {
		b.T.Fatal(err)
	}
	return result
}

// Fit trains the bench's model on the training part of some data.
func (b *Bench) Fit(data stage.Input) stage.Input {
	b.T.Helper()
	model := stage.Choice{Name: "the model", Options: b.Trainer, Canonical: []byte("{}")}
	return b.Run(&fit.Fit{Data: stage.Input{Dir: data.Path("train")}, Model: model, Standardise: true})
}

// Scores reads the metrics of a result.
func (b *Bench) Scores(result stage.Input) []stage.Scores {
	b.T.Helper()
	scores, err := stage.ReadMetrics(result.Dir)
	if err != nil {
		b.T.Fatal(err)
	}
	return scores
}

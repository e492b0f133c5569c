// Package model is the folder that a stage of type "model" makes.
package model

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Makes is the type of the result.
const Makes = "model"

// About is model.json.
type About struct {
	Name string `json:"name"`
	// Code makes a change to the model's code reach its forecasts, even if the fit is the same.
	Code    string          `json:"code"`
	Options json.RawMessage `json:"options"`
	Outputs []string        `json:"outputs"`
	Inputs  []string        `json:"inputs"`
	// Train is the series.Hash of the training part.
	Train      string            `json:"train"`
	Provenance series.Provenance `json:"provenance,omitzero"`
	// Memory is the fit's estimate in bytes, which also serves for its forecasts.
	Memory int64 `json:"memory,omitempty"`
}

// A Model is a fit, ready to forecast.
type Model struct {
	About
	*forecast.Fitted
	Trainer forecast.Trainer
}

// A Maker is a stage that knows, while planning, which model it will make.
type Maker interface {
	// Trainer gives nil if the model comes from an earlier result.
	Trainer() (name string, t forecast.Trainer)
}

// Write writes the folder. Later stages can refer to the name and options as $stage.model.
func (m *Model) Write(t *stage.Task) error {
	var record map[string]any
	if err := json.Unmarshal(m.Options, &record); err != nil {
		return err
	}
	record["name"] = m.Name
	if m.Marginal.Transform != "" {
		record["transform"] = m.Marginal.Transform
	}
	if m.Marginal.NonNegative {
		record["nonnegative"] = true
	}
	err := errors.Join(t.WriteJSON("model.json", m.About), t.WriteJSON("fitted.json", m.Fitted), t.WriteJSON("values.json", map[string]any{"model": record}))
	if tracer, ok := m.Model.(forecast.Tracer); ok && err == nil {
		return t.WriteJSON("traces.json", tracer.Traces())
	}
	return err
}

// Describe reads model.json alone.
func Describe(in stage.Input) (a About, err error) {
	if err = in.ReadJSON("model.json", &a); errors.Is(err, fs.ErrNotExist) {
		err = errors.New("the input is not a fitted model: it has no model.json")
	}
	return a, err
}

// Read restores a model.
func Read(t *stage.Task, in stage.Input) (*Model, error) {
	about, err := Describe(in)
	if err != nil {
		return nil, err
	}
	choice, err := t.Restore("fit", about.Name, about.Options)
	if err != nil {
		return nil, fmt.Errorf("model.json: %w", err)
	}
	saved, err := in.Read("fitted.json")
	if err != nil {
		return nil, err
	}
	m := &Model{About: about, Trainer: choice.Options.(forecast.Trainer)}
	m.Fitted, err = forecast.Load(m.Trainer, saved)
	return m, err
}

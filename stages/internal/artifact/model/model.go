// Package model is the folder that a stage of type "model" makes.
package model

import (
	"bytes"
	"cmp"
	"crypto/sha256"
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

// Format is the version of the folder that Write writes. Read opens every earlier one.
const Format = 2

// About is model.json.
type About struct {
	// Format is that of the folder. It is absent from those of format 1.
	Format int    `json:"format"`
	Name   string `json:"name"`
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
	// Members counts the models of a saved ensemble.
	Members int `json:"members,omitempty"`
	// Checksum is the SHA-256 of fitted.json, from format 2 on.
	Checksum string `json:"checksum,omitempty"`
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
	err := errors.Join(m.write(t, m.Fitted), t.WriteJSON("values.json", map[string]any{"model": record}), m.writeCoefficients(t))
	if tracer, ok := m.Model.(forecast.Tracer); ok && err == nil {
		return t.WriteJSON("traces.json", tracer.Traces())
	}
	return err
}

// write writes model.json, and the state as fitted.json.
func (a About) write(t *stage.Task, state any) error {
	saved, err := json.Marshal(state)
	if err != nil {
		return fmt.Errorf("writing fitted.json: %w", err)
	}
	a.Format, a.Checksum = Format, checksum(saved)
	return errors.Join(t.WriteJSON("model.json", a), t.Write("fitted.json", append(saved, '\n')))
}

// checksum passes over white space, which an editor or git may have changed.
func checksum(saved []byte) string {
	var compact bytes.Buffer
	_ = json.Compact(&compact, saved) // what is not JSON has the sum of nothing
	return fmt.Sprintf("%x", sha256.Sum256(compact.Bytes()))
}

// readFile passes over a byte order mark.
func readFile(in stage.Input, name string) ([]byte, error) {
	text, err := in.Read(name)
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("it is not a fitted model: it has no %s", name)
	}
	return bytes.TrimPrefix(text, []byte("\ufeff")), err
}

// Describe reads model.json alone.
func Describe(in stage.Input) (a About, err error) {
	text, err := readFile(in, "model.json")
	if err != nil {
		return a, err
	}
	err = json.Unmarshal(text, &a)
	switch {
	case a.Format > Format:
		return a, fmt.Errorf("model.json has format %d, and this runexp reads up to %d; use a newer one", a.Format, Format)
	case err != nil:
		return a, fmt.Errorf("model.json is damaged: %w", err)
	case a.Name == "" || len(a.Outputs) == 0:
		return a, errors.New("model.json is damaged: it must give the model's name and its outputs")
	}
	return a, nil
}

// Read restores a model.
func Read(t *stage.Task, in stage.Input) (*Model, error) {
	about, err := Describe(in)
	if err != nil {
		return nil, err
	}
	saved, err := readFile(in, "fitted.json")
	if err != nil {
		return nil, err
	}
	if about.Format >= 2 && checksum(saved) != about.Checksum {
		return nil, errors.New("fitted.json is damaged, or belongs to another model: it does not have the checksum in model.json")
	}
	if about.Members > 0 {
		return readEnsemble(t, in, about, saved)
	}
	choice, err := t.Restore("fit", about.Name, about.Options)
	if err != nil {
		return nil, fmt.Errorf("model.json: %w", err)
	}
	m := &Model{About: about, Trainer: choice.Options.(forecast.Trainer)}
	m.Code = cmp.Or(choice.Code, m.Code)
	if m.Fitted, err = load(m.Trainer, saved); err != nil {
		return nil, fmt.Errorf("fitted.json is damaged: %w", err)
	}
	if len(m.Fitted.Outputs) != len(about.Outputs) || len(m.Fitted.Inputs) != len(about.Inputs) {
		return nil, errors.New("fitted.json is damaged: it has other channels than model.json")
	}
	return m, nil
}

// load turns a panic into an error, since format 1 has no checksum to guard a model's own reader.
func load(t forecast.Trainer, saved []byte) (f *forecast.Fitted, err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%v", p)
		}
	}()
	return forecast.Load(t, saved)
}

// Copy writes the model that is in a folder, without whatever else a stage left there.
func Copy(t *stage.Task, in stage.Input) error {
	about, err := Describe(in)
	if err != nil {
		return err
	}
	for _, name := range []string{"model.json", "fitted.json", "traces.json", coefficientsFile, "values.json", "notes.json"} {
		content, err := in.Read(name)
		if err == nil {
			err = t.Write(name, content)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for k := range about.Members {
		if err := Copy(memberTask(t, k), memberInput(in, k)); err != nil {
			return err
		}
	}
	return nil
}

// Package modelfile writes the folder of a fitted model. Package model reads it. They are apart
// because all that fit imports is in the key of every fit.
package modelfile

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Makes is the type of the result.
const Makes = "model"

// Format is the version of the folder that Write writes. Package model opens every earlier one.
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
	// Each is set for a model that holds one for each series, and is the column that names them.
	Each string `json:"each,omitempty"`
	// Files counts the files that the options name, which are kept in the folder.
	Files int `json:"files,omitempty"`
	// Checksum is the SHA-256 of fitted.json, from format 2 on.
	Checksum string `json:"checksum,omitempty"`
}

// A Fit is a fitted model with its description.
type Fit struct {
	About
	*forecast.Fitted
	// NoCalendar says that the inputs from the dates were left out.
	NoCalendar bool
}

// Write writes the folder. Later stages can refer to the name and options as $stage.model.
func (m Fit) Write(t *stage.Task) error {
	var record map[string]any
	if err := json.Unmarshal(m.Options, &record); err != nil {
		return err
	}
	record["name"] = m.Name
	if m.Marginal.Transform != "" {
		record["transform"] = m.Marginal.Transform
	}
	if m.NoCalendar {
		record["calendar"] = false
	}
	if m.Marginal.NonNegative {
		record["nonnegative"] = true
	}
	err := errors.Join(m.About.Write(t, m.Fitted), t.WriteJSON("values.json", map[string]any{"model": record}), m.writeForms(t))
	if tracer, ok := m.Model.(forecast.Tracer); ok && err == nil {
		return t.WriteJSON("traces.json", tracer.Traces())
	}
	return err
}

// Write writes model.json, and the state as fitted.json.
func (a About) Write(t *stage.Task, state any) error {
	saved, err := json.Marshal(state)
	if err != nil {
		return fmt.Errorf("writing fitted.json: %w", err)
	}
	a.Format, a.Checksum = Format, Checksum(saved)
	return errors.Join(t.WriteJSON("model.json", a), t.Write("fitted.json", append(saved, '\n')))
}

// Checksum passes over white space, which an editor or git may have changed.
func Checksum(saved []byte) string {
	var compact bytes.Buffer
	_ = json.Compact(&compact, saved) // what is not JSON has the sum of nothing
	return fmt.Sprintf("%x", sha256.Sum256(compact.Bytes()))
}

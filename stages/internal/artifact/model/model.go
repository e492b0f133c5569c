// Package model reads the folder that a stage of type "model" makes.
package model

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/modelfile"
)

// Makes is the type of the result.
const Makes = modelfile.Makes

// About is model.json.
type About modelfile.About

// A Model is a fit, ready to forecast.
type Model struct {
	About
	*forecast.Fitted
	Trainer forecast.Trainer
	folder  stage.Input
}

// A Maker is a stage that knows, while planning, which model it will make.
type Maker interface {
	// Trainer gives nil if the model comes from an earlier result.
	Trainer() (name string, t forecast.Trainer)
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
	case a.Format > modelfile.Format:
		return a, fmt.Errorf("model.json has format %d, and this runexp reads up to %d; use a newer one", a.Format, modelfile.Format)
	case err != nil:
		return a, fmt.Errorf("model.json is damaged: %w", err)
	case a.Files < 0 || a.Files > len(a.Options):
		return a, errors.New("model.json is damaged: it counts more files than its options name")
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
	if about.Format >= 2 && modelfile.Checksum(saved) != about.Checksum {
		return nil, errors.New("fitted.json is damaged, or belongs to another model: it does not have the checksum in model.json")
	}
	if about.Each != "" {
		return readCollection(t, in, about)
	}
	if about.Members > 0 {
		return readEnsemble(t, in, about, saved)
	}
	choice, err := t.Restore("fit", about.Name, modelfile.WithPaths(about.Options, modelfile.About(about).KeptFiles(in.Dir)))
	if err != nil {
		return nil, fmt.Errorf("model.json: %w", err)
	}
	m := &Model{About: about, Trainer: choice.Options.(forecast.Trainer), folder: in}
	modelfile.Attach(t, m.Trainer)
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
	for _, name := range []string{"model.json", "fitted.json", "traces.json", modelfile.CoefficientsFile, modelfile.StateSpaceFile, modelfile.EquationFile, "values.json", "notes.json", ListFile} {
		content, err := in.Read(name)
		if err == nil {
			err = t.Write(name, content)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if err := modelfile.KeepFiles(t, modelfile.About(about).KeptFiles(in.Dir)); err != nil {
		return err
	}
	if about.Each != "" {
		return copySeries(t, in)
	}
	for k := range about.Members {
		if err := Copy(memberTask(t, k), memberInput(in, k)); err != nil {
			return err
		}
	}
	return nil
}

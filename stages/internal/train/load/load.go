// Package load is the stage that brings a saved model into an experiment.
package load

import (
	"context"
	"crypto/sha256"
	"fmt"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/model"
)

// Kind is the stage.
var Kind = &stage.Kind{Name: "load", Summary: "read a model that was saved by export", Makes: model.Makes, Defaults: &Load{}}

// Load gives a model like that of fit.
type Load struct {
	Path  stage.File `json:"path" required:"true" help:"the folder that export wrote for fit, tune or combine, or auto's folder model"`
	Trust bool       `json:"trust" help:"open a model that holds code, such as one in Python; that code then runs with your rights"`
}

// Cheap keeps it off a cluster.
func (l *Load) Cheap() {}

// Run checks the model, and copies it.
func (l *Load) Run(_ context.Context, t *stage.Task) error {
	folder := stage.Input{Dir: l.Path.Path}
	m, err := model.Open(t, folder.Dir)
	if err != nil {
		return err
	}
	if m.HoldsCode() && !l.Trust {
		return fmt.Errorf("%s holds code, which would run with your rights; if you trust where it came from, set trust: true", folder.Dir)
	}
	if err := model.Copy(t, folder); err != nil {
		return fmt.Errorf("%s: %w", folder.Dir, err)
	}
	// This has today's code in place of the fit's, so that a change to it reaches the forecasts.
	if versions := l.Versions(); len(versions) > 0 {
		m.Code = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, m.Code, versions)))
	}
	return t.WriteJSON("model.json", m.About)
}

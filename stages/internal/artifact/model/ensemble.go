package model

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"runexp/models/compute"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/calibration"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/mixture"
	"runexp/stages/internal/artifact/modelfile"
	"runexp/stages/internal/artifact/series"
)

// A saved ensemble has its recipe as fitted.json, and its members in members/1 and so on.

func memberFolder(k int) string { return filepath.Join("members", strconv.Itoa(k+1)) }

func memberInput(in stage.Input, k int) stage.Input {
	return stage.Input{Dir: in.Path(memberFolder(k))}
}

func memberTask(t *stage.Task, k int) *stage.Task {
	inner := *t
	inner.Out = filepath.Join(t.Out, memberFolder(k))
	return &inner
}

// WriteEnsemble writes one model of several, one for each member of the recipe.
func WriteEnsemble(t *stage.Task, members []stage.Input, recipe mixture.Recipe) error {
	var (
		whole About
		saved = savedEnsemble{Recipe: recipe}
	)
	for k, in := range members {
		a, err := Describe(in)
		if k == 0 {
			whole = About{Name: "ensemble", Options: []byte("{}"), Outputs: a.Outputs, Inputs: a.Inputs, Train: a.Train, Provenance: a.Provenance, Members: len(members)}
		}
		if err == nil && (a.Train != whole.Train || !a.hasChannelsOf(whole)) {
			err = errors.New("it was fitted to other data than the first")
		}
		if err == nil && recipe.Members[k].Mixed && a.Members == 0 {
			err = errors.New("its forecast is itself an ensemble's, so its model must be what combine makes of that one")
		}
		if err = cmp.Or(err, Copy(memberTask(t, k), in)); err != nil {
			return fmt.Errorf("member %d: %w", recipe.Members[k].Place, err)
		}
		whole.Memory, saved.Checksums = max(whole.Memory, a.Memory), append(saved.Checksums, a.Checksum)
	}
	return modelfile.About(whole).Write(t, saved)
}

// savedEnsemble is the fitted.json of an ensemble.
type savedEnsemble struct {
	mixture.Recipe
	// Checksums ties it to its members, by the checksum that each has in its model.json. Early releases wrote none.
	Checksums []string `json:"checksums,omitempty"`
}

// owns reports whether a model is the ensemble's member k, and not one of another export.
func (s savedEnsemble) owns(k int, whole, member About) bool {
	return member.Train == whole.Train && (k >= len(s.Checksums) || member.Checksum == s.Checksums[k])
}

func (a About) hasChannelsOf(other About) bool {
	return slices.Equal(a.Outputs, other.Outputs) && slices.Equal(a.Inputs, other.Inputs)
}

// An ensemble is both the Model and the Trainer of a saved one.
type ensemble struct {
	members []*Model
	recipe  mixture.Recipe
}

func readEnsemble(t *stage.Task, in stage.Input, about About, saved []byte) (*Model, error) {
	var stored savedEnsemble
	err := json.Unmarshal(saved, &stored)
	e := &ensemble{recipe: stored.Recipe}
	r, outputs := e.recipe, len(about.Outputs)
	misfit := func(factors []float64, curves [][]calibration.Curve) bool {
		return factors != nil && len(factors) != outputs || !calibration.Fit(curves, outputs)
	}
	anyMisfit := misfit(r.Factors, r.Curves) || slices.ContainsFunc(r.Members, func(m mixture.Member) bool { return misfit(m.Factors, m.Curves) })
	if err != nil || len(r.Members) != about.Members || anyMisfit || (r.Trim > 0 || r.Doubt > 0) && len(r.Spread) != outputs {
		return nil, errors.Join(errors.New("fitted.json is damaged: it does not fit the members and outputs of model.json"), err)
	}
	about.Code = ""
	for k := range about.Members {
		m, err := Read(t, memberInput(in, k))
		if err == nil && !m.hasChannelsOf(about) {
			err = errors.New("it has other channels than the ensemble")
		}
		if err == nil && !stored.owns(k, about, m.About) {
			err = errors.New("it belongs to another ensemble, so the folder is a mixture of two models; export the model again")
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", memberFolder(k), err)
		}
		e.members, about.Code = append(e.members, m), modelfile.Checksum([]byte(strconv.Quote(about.Code+m.Code)))
	}
	// Each member scales its own channels and notices its own divergence, so the whole does neither.
	asIs := []forecast.Scale{{Factor: 1, Spread: 1e300}}
	fitted := &forecast.Fitted{Outputs: slices.Repeat(asIs, outputs), Inputs: slices.Repeat(asIs, len(about.Inputs)), Model: e}
	return &Model{About: about, Fitted: fitted, Trainer: e}, nil
}

// Forecast leaves an ensemble's query to its members, which each know their own methods.
func (m *Model) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	if e, ok := m.Model.(*ensemble); ok && q.Method != "" {
		return e.Forecast(ctx, q)
	}
	return m.Fitted.Forecast(ctx, q)
}

var errNoTrainer = errors.New("an ensemble is made by the stage combine")

func (e *ensemble) Fit(context.Context, forecast.Series) (forecast.Model, error) {
	return nil, errNoTrainer
}
func (e *ensemble) Load([]byte) (forecast.Model, error) { return nil, errNoTrainer }

// Methods lists those that every member offers. With none named, each takes its own best.
func (e *ensemble) Methods() []forecast.Method {
	return slices.DeleteFunc(slices.Clone(e.members[0].Trainer.Methods()), func(method forecast.Method) bool {
		return slices.ContainsFunc(e.members, func(m *Model) bool { return !slices.Contains(m.Trainer.Methods(), method) })
	})
}

func (e *ensemble) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	parts, failures := make([]*forecast.Forecast, len(e.members)), make([]error, len(e.members))
	compute.For(len(e.members), func(k int) { parts[k], failures[k] = e.members[k].Forecast(ctx, q) })
	// Of members that want a longer past, the one that wants most says what would do.
	var longest *forecast.ShortPastError
	for _, err := range failures {
		if short, ok := errors.AsType[*forecast.ShortPastError](err); ok && (longest == nil || short.Needs > longest.Needs) {
			longest = short
		}
	}
	if longest != nil {
		return nil, longest
	}
	if err := cmp.Or(failures...); err != nil {
		return nil, err
	}
	for k, m := range e.recipe.Members {
		mixture.Calibrate(parts[k], m.Factors, m.Curves...)
	}
	mixed, shares := e.recipe.Mix(parts)
	e.warnOfFallback(ctx, shares)
	mixture.Calibrate(mixed, e.recipe.Factors, e.recipe.Curves...)
	return mixed, nil
}

// Shapes returns what calibrate found of the distribution of each output's errors, by the name that
// the output has in d, whose channels are in the model's order. Only a saved ensemble has any.
func (m *Model) Shapes(d *series.Data) map[string]forecasts.Shape {
	e, ok := m.Model.(*ensemble)
	if !ok || e.recipe.Shapes == nil {
		return nil
	}
	shapes := map[string]forecasts.Shape{}
	for c, name := range m.About.Outputs {
		shapes[d.Outputs[c]] = e.recipe.Shapes[name]
	}
	return shapes
}

package model

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"reflect"
	"slices"

	"runexp/models/forecast"
)

// Refit returns a model with the same options, fitted to other samples of the same channels. The last
// dateInputs inputs are those that were made from the dates. An ensemble keeps its weights and its calibration.
func (m *Model) Refit(ctx context.Context, train forecast.Series, dateInputs int) (*Model, error) {
	refitted := *m
	if e, ok := m.Trainer.(*ensemble); ok {
		next := &ensemble{recipe: e.recipe}
		for k, member := range e.members {
			again, err := member.Refit(ctx, train, dateInputs)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", memberFolder(k), err)
			}
			next.members = append(next.members, again)
		}
		refitted.Fitted, refitted.Trainer = &forecast.Fitted{Outputs: m.Fitted.Outputs, Inputs: m.Fitted.Inputs, Model: next}, next
		return &refitted, nil
	}
	var values struct{ Model struct{ Calendar *bool } }
	err := m.folder.ReadJSON("values.json", &values)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if calendar := values.Model.Calendar; calendar != nil && !*calendar {
		train.Inputs = train.Inputs[:len(train.Inputs)-dateInputs]
	}
	unscaled := func(s forecast.Scale) bool { return s.Spread > 0 && s.Factor == 1 && s.Shift == 0 }
	standardise := !slices.ContainsFunc(m.Fitted.Outputs, unscaled)
	if !m.HoldsCode() {
		// A fit checks its options, which may rewrite them, and other refits may run meanwhile.
		options := reflect.New(reflect.TypeOf(m.Trainer).Elem())
		options.Elem().Set(reflect.ValueOf(m.Trainer).Elem())
		refitted.Trainer = options.Interface().(forecast.Trainer)
	}
	if refitted.Fitted, err = forecast.FitTransformed(ctx, refitted.Trainer, train, standardise, m.Marginal); err != nil {
		return nil, err
	}
	// An input that was left out counts as a constant.
	for len(refitted.Fitted.Inputs) < len(m.Fitted.Inputs) {
		refitted.Fitted.Inputs = append(refitted.Fitted.Inputs, forecast.Scale{Factor: 1})
	}
	return &refitted, nil
}

// Scales returns the mean and spread that each channel had in training, with the channels in the order of some data.
func (m *Model) Scales(match Match) (outputs, inputs []forecast.Scale) {
	if e, ok := m.Trainer.(*ensemble); ok {
		return e.members[0].Scales(match)
	}
	arrange := func(scales []forecast.Scale, places []int) []forecast.Scale {
		arranged := make([]forecast.Scale, len(places))
		for c, place := range places {
			arranged[place] = scales[c]
		}
		return arranged
	}
	return arrange(m.Fitted.Outputs, match.Outputs), arrange(m.Fitted.Inputs, match.Inputs)
}

// SharesPast promises that the ensemble itself does not change a query's past: see forecast.Shared.
func (*ensemble) SharesPast() {}

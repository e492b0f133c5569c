package combine

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/mixture"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/modelfile"
	"runexp/stages/internal/artifact/selection"
)

// unpack takes the members out of a result of halving, and puts their weights in the recipe, which
// keeps its calibration. The saved model is then one plain ensemble. Other models stay as they are.
func (c *Combine) unpack(recipe *mixture.Recipe) (*Combine, error) {
	if len(c.Models) != 1 || c.Models[0].Failure != "" || recipe.Spread != nil || !selection.In(c.Models[0]) {
		return c, nil
	}
	members, own, err := model.Members(c.Models[0])
	own.Factors, own.Curves, own.Shapes = recipe.Factors, recipe.Curves, recipe.Shapes
	*recipe = own
	return &Combine{Models: members, Like: c.Like, Data: c.Data}, err
}

// optionsOf returns a fit's model with its options, or nil. Any file that they name is the copy that the fit kept.
func optionsOf(fit stage.Input) map[string]any {
	about, undescribed := model.Describe(fit)
	text, unread := fit.Read("values.json")
	var values struct{ Model map[string]any }
	if undescribed != nil || unread != nil || json.Unmarshal(modelfile.WithPaths(text, modelfile.About(about).KeptFiles(fit.Dir)), &values) != nil {
		return nil
	}
	return values.Model
}

// refit returns the stage with each member of the recipe fitted again to Data.
func (c *Combine) refit(ctx context.Context, t *stage.Task, recipe mixture.Recipe) (*Combine, error) {
	var (
		requests []*stage.Request
		places   []int
	)
	for _, m := range recipe.Members {
		in, err := c.find(m)
		if err != nil || in.Failure != "" || m.Weight == 0 && !m.Fallback {
			continue // Run reports or skips it
		}
		options := optionsOf(in)
		if options == nil {
			return nil, stage.Blame("data", "member %d is not the result of one fit, so it cannot be fitted again", m.Place)
		}
		requests = append(requests, &stage.Request{Uses: "fit", Label: fmt.Sprint("member=", m.Place), With: map[string]any{"data": *c.Data, "model": options}})
		places = append(places, slices.IndexFunc(c.Models, func(other stage.Input) bool { return other.Dir == in.Dir && slices.Equal(other.At, in.At) }))
	}
	fits, err := t.Request(ctx, requests...)
	refitted := &Combine{Models: slices.Clone(c.Models), Like: c.Like}
	for i, fit := range fits {
		fit.At = c.Models[places[i]].At
		refitted.Models[places[i]] = fit
	}
	return refitted, err
}

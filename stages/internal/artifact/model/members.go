package model

import (
	"context"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/mixture"
)

// Members returns the folders of a saved ensemble's members, and its recipe.
func Members(in stage.Input) (members []stage.Input, recipe mixture.Recipe, err error) {
	err = in.ReadJSON("fitted.json", &recipe)
	for k := range recipe.Members {
		members = append(members, memberInput(in, k))
	}
	return members, recipe, err
}

func (e *ensemble) warnOfFallback(ctx context.Context, shares []float64) {
	for k, m := range e.recipe.Members {
		if m.Fallback && shares[k] > 0 {
			forecast.Warn(ctx, "every member of the ensemble diverged from some origin, so the forecast from there is that of the baseline %s", e.members[k].Name)
		}
	}
}

// Package stages lists the kinds of stage that runexp ships. Each is a package of its own,
// so that a change to one leaves the cached results of the others valid.
package stages

import (
	"embed"
	"io/fs"
	"slices"

	"runexp/datasets"
	"runexp/models"
	"runexp/pipeline/stage"
	"runexp/stages/internal/ahead"
	"runexp/stages/internal/check"
	"runexp/stages/internal/fit"
	"runexp/stages/internal/holdout"
	"runexp/stages/internal/mackeyglass"
	"runexp/stages/internal/score"
	"runexp/stages/internal/table"
)

//go:embed *
var source embed.FS

// Sources returns the code that cache keys are made from, by import path.
func Sources() map[string]fs.FS {
	return map[string]fs.FS{"runexp/stages": source, "runexp/models": models.Source, "runexp/datasets": datasets.Source}
}

// All returns the built-in kinds. The stage fit also offers the extra models, whose Options
// must each be a forecast.Trainer.
func All(extra ...stage.Choice) []*stage.Kind {
	var choices []stage.Choice
	for _, m := range models.All() {
		choices = append(choices, stage.Choice{Name: m.Name, Summary: m.Summary, Options: m.Defaults})
	}
	return slices.Concat(files, []*stage.Kind{
		mackeyglass.Kind, holdout.Kind, fit.Kind(append(choices, extra...)), ahead.Kind, score.Kind, table.Kind, check.Kind,
	}, gaussianProcesses, control, spectral, deep, search)
}

// Package stages lists the kinds of stage that runexp ships. Each is a package of its own,
// so that a change to one leaves the cached results of the others valid.
package stages

import (
	"embed"
	"io/fs"

	"runexp/datasets"
	"runexp/models"
	"runexp/pipeline/stage"
	"runexp/stages/internal/ahead"
	"runexp/stages/internal/calibrate"
	"runexp/stages/internal/check"
	"runexp/stages/internal/compare"
	"runexp/stages/internal/dataset"
	"runexp/stages/internal/describe"
	"runexp/stages/internal/engine"
	"runexp/stages/internal/ensemble"
	"runexp/stages/internal/file"
	"runexp/stages/internal/fit"
	"runexp/stages/internal/holdout"
	"runexp/stages/internal/loop"
	"runexp/stages/internal/mackeyglass"
	"runexp/stages/internal/momentcheck"
	"runexp/stages/internal/pendulum"
	"runexp/stages/internal/periodic"
	"runexp/stages/internal/plants"
	"runexp/stages/internal/plot"
	"runexp/stages/internal/score"
	"runexp/stages/internal/selection"
	"runexp/stages/internal/surface"
	"runexp/stages/internal/table"
	"runexp/stages/internal/texttable"
	"runexp/stages/internal/trials"
	"runexp/stages/internal/tune"
	"runexp/stages/internal/uncertain"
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
	return []*stage.Kind{
		// Data.
		dataset.Kind, file.Kind, holdout.Kind, describe.Kind,
		mackeyglass.Kind, pendulum.Kind, periodic.Kind, plants.TanhKind, plants.PHKind, plants.BistableKind, engine.Kind,
		// Models, and choosing among them.
		fit.Kind(append(choices, extra...)), tune.Kind, selection.Kind,
		// What is done with a model.
		ahead.Kind, ensemble.Kind, calibrate.Kind, score.Kind,
		uncertain.Kind, pendulum.TrialsKind, loop.Kind, surface.Kind, momentcheck.Kind,
		// Reports.
		table.Kind, texttable.Kind, trials.Kind, compare.Kind, check.Kind, plot.Kind,
	}
}

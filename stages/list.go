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
	"runexp/stages/internal/evaluate/check"
	"runexp/stages/internal/evaluate/compare"
	"runexp/stages/internal/evaluate/describe"
	"runexp/stages/internal/evaluate/score"
	"runexp/stages/internal/predict/calibrate"
	"runexp/stages/internal/predict/control"
	"runexp/stages/internal/predict/ensemble"
	"runexp/stages/internal/predict/forecast"
	"runexp/stages/internal/predict/momentcheck"
	"runexp/stages/internal/predict/pendulumtrials"
	"runexp/stages/internal/predict/surface"
	"runexp/stages/internal/predict/uncertaininput"
	"runexp/stages/internal/report/explain"
	"runexp/stages/internal/report/exportforecasts"
	"runexp/stages/internal/report/plot"
	"runexp/stages/internal/report/rank"
	"runexp/stages/internal/report/residuals"
	"runexp/stages/internal/report/response"
	"runexp/stages/internal/report/table"
	"runexp/stages/internal/report/texttable"
	"runexp/stages/internal/report/trials"
	"runexp/stages/internal/source/bistable"
	"runexp/stages/internal/source/dataset"
	"runexp/stages/internal/source/emissionstyle"
	"runexp/stages/internal/source/file"
	"runexp/stages/internal/source/holdout"
	"runexp/stages/internal/source/mackeyglass"
	"runexp/stages/internal/source/pendulum"
	"runexp/stages/internal/source/periodicsignal"
	"runexp/stages/internal/source/ph"
	"runexp/stages/internal/source/split"
	"runexp/stages/internal/source/system"
	"runexp/stages/internal/source/tanh"
	"runexp/stages/internal/train/checkpoint"
	"runexp/stages/internal/train/combine"
	"runexp/stages/internal/train/each"
	"runexp/stages/internal/train/fit"
	"runexp/stages/internal/train/halving"
	"runexp/stages/internal/train/load"
	"runexp/stages/internal/train/search"
	"runexp/stages/internal/train/selection"
	"runexp/stages/internal/train/shortlist"
	"runexp/stages/internal/train/tune"
)

//go:embed *
var source embed.FS

// Sources returns the code that cache keys are made from, by import path.
func Sources() map[string]fs.FS {
	return map[string]fs.FS{"runexp/stages": source, "runexp/models": models.Source, "runexp/datasets": datasets.Source}
}

// All returns the built-in kinds. The stage fit also offers the extra models, whose Options
// must each be a forecast.Trainer. One that has a built-in model's name takes its place, so
// that a later release cannot break a program by adding that name.
func All(extra ...stage.Choice) []*stage.Kind {
	var choices []stage.Choice
	for _, m := range models.All() {
		if !slices.ContainsFunc(extra, func(c stage.Choice) bool { return c.Name == m.Name }) {
			choices = append(choices, stage.Choice{Name: m.Name, Summary: m.Summary, Options: m.Defaults})
		}
	}
	fitKind := fit.Kind(append(choices, extra...))
	fitKind.Finder = externalModels
	return []*stage.Kind{
		// Data.
		dataset.Kind, file.Kind, holdout.Kind, split.Kind, describe.Kind,
		system.Kind, mackeyglass.Kind, pendulum.Kind, periodicsignal.Kind, tanh.Kind, ph.Kind, bistable.Kind, emissionstyle.Kind,
		// Models, and choosing among them.
		fitKind, tune.Kind, halving.Kind, search.Kind, checkpoint.Kind, selection.Kind, shortlist.Kind, combine.Kind, each.Kind, load.Kind,
		// What is done with a model.
		forecast.Kind, ensemble.Kind, calibrate.Kind, score.Kind,
		uncertaininput.Kind, pendulumtrials.Kind, control.Kind, surface.Kind, momentcheck.Kind,
		// Reports.
		table.Kind, texttable.Kind, trials.Kind, explain.Kind, compare.Kind, rank.Kind, check.Kind, plot.Kind, residuals.Kind, exportforecasts.Kind, response.Kind,
	}
}

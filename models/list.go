// Package models lists the models that runexp ships. Each family is a package below
// this one, and package forecast has what they share.
package models

import (
	"embed"
	"slices"

	"runexp/models/baseline"
	"runexp/models/forecast"
)

// Source holds this tree's code, from which the cache keys of fits are made.
//
//go:embed *
var Source embed.FS

// All returns the built-in models.
func All() []forecast.Entry {
	return slices.Concat(baselines, gaussianProcesses, localModels, spectral, deep, simulated)
}

var baselines = []forecast.Entry{
	{Name: "mean", Summary: "the training mean", Defaults: &baseline.Mean{}},
	{Name: "persistence", Summary: "the last measurement, as a random walk", Defaults: &baseline.Persistence{}},
	{Name: "arx", Summary: "linear in past outputs and inputs, by least squares", Defaults: baseline.NewARX()},
	{Name: "fir", Summary: "linear in past inputs alone, by least squares", Defaults: baseline.NewFIR()},
}

// Package models lists the models that runexp ships. Each family is a package below
// this one, and package forecast has what they share.
package models

import (
	"embed"
	"slices"

	"runexp/models/forecast"
)

// Source holds this tree's code, from which the cache keys of fits are made.
//
//go:embed *
var Source embed.FS

// All returns the built-in models.
func All() []forecast.Entry {
	return slices.Concat(gaussianProcesses, spectral, deep)
}

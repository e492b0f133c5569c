// Package experiments holds the shipped experiment files, and the papers' published figures.
package experiments

import "embed"

// Files has NAME.yaml for each experiment, and published/NAME-TABLE.csv for each table of a paper.
// earlier/NAME.yaml is an experiment as it was first released, for the files that extend it and fit no later edition.
//
//go:embed *.yaml published earlier
var Files embed.FS

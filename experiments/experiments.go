// Package experiments holds the shipped experiment files, and the papers' published figures.
package experiments

import "embed"

// Files has NAME.yaml for each experiment, and published/NAME-TABLE.csv for each table of a paper.
// editions/N/NAME.yaml is an experiment as release N had it, if its stages or parameters have changed since.
//
//go:embed *.yaml published editions
var Files embed.FS

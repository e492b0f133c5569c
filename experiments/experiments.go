// Package experiments holds the shipped experiment files, and the papers' published figures.
package experiments

import "embed"

// Files has NAME.yaml for each experiment, and published/NAME-TABLE.csv for each table of a paper.
//
//go:embed *.yaml published
var Files embed.FS

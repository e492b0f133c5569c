// Package reference holds the saved results of the shipped experiments.
package reference

import "embed"

// Files has NAME.json, as run --save writes it, for each experiment that has a result.
//
//go:embed *.json
var Files embed.FS

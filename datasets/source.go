// Package datasets is the root of the generators, the catalogue of measured sets and the
// file readers.
package datasets

import "embed"

// Source holds this tree's code, from which the cache keys of data are made.
//
//go:embed *
var Source embed.FS

package vec

import "embed"

// Package spectral includes these files. Go's build cache does not follow a C include into another
// folder, so they are embedded here, and a change to them rebuilds whatever imports vec.
//
//go:embed simd.h emulated.h elementary.h target_*.c
var _ embed.FS

// Package surface is the stage that maps a model's one-step prediction over output and input.
//
// Each output and input of the grid is held over the whole past, and the next output goes to
// surface.csv. Where the plant is known, the true value and the error are added, and equilibria.csv is
// the plant's locus. For other data that locus is the model's. For gp-derivative, sites.csv has the
// places of its observations.
package surface

// Package checkout asks git about the folder of an experiment.
//
// A run is marked dirty if a tracked file in that folder had changed, or if a file that the run uses
// was changed or untracked.
package checkout

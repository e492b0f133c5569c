// Package checkpoint is the stage that takes an earlier iterate out of a fit.
//
// The checkpoint at n iterations compares with a separate fit of n iterations as follows:
//
//   - For the networks, the deep GPs and gp-ssm, it is that fit, bit for bit.
//   - For gp-full, gp-fitc and gp-dtc, and for spectral models with a first_stage of 0 or 1, it is that
//     fit, unless its line search had tried a lower point or it would use up its evaluations.
//   - It is another model if the schedule is a share of all the iterations: with any other first_stage,
//     with frequencies that outputs share, and for pr-ssm, nlss and the -sim models.
//   - With early stopping, and for gp-time, gp-derivative and n4sid, it is that fit, made separately
//     and with a warning.
//   - For a model without iterations, it is the model itself.
//
// A checkpoint after convergence, or beyond the iterations, is the end of training. If only a first
// stage has converged, it is the first step of the second. If training breaks down, none is kept.
package checkpoint

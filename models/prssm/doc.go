// Package prssm is the probabilistic recurrent state-space model of Doerr et al. (2018):
// a sparse GP transition, trained by backpropagation through sampled trajectories.
//
// A linear recognition model gives the starting state from the samples before the origin.
package prssm

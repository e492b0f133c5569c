// Package se is the algebra of Gaussian processes whose kernel is a squared exponential
// of features of the input: the marginal likelihoods, the posterior, and its moments at
// a Gaussian input. Plain features give the SE-ARD kernel, and waves the periodic one.
//
// Sets of points are matrices with one column for each point.
//
// About half of a step of moment matching is the loop over pairs of training rows, each of which is a
// dot product and an expm1.
package se

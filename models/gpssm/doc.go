// Package gpssm is the reduced-rank GP state-space model of Svensson, Solin, Särkkä and
// Schön (2016), learnt by particle Gibbs with ancestor sampling:
//
//	x(t) = A φ(x(t−1), u) + N(0, Q)      y(t) = the first states of x(t) + N(0, diag R)
//
// The transition adds a function of the state to a function of each input. A forecast starts from a
// particle filter on the last 30 samples, under each of 25 draws from the posterior.
//
// On Damper it needs an input delay of 0. Without the current input, the chain puts what it cannot
// explain into process noise.
package gpssm

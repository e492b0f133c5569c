// Package gpdelay is an exact Gaussian process on delay coordinates, for series with little or no
// noise. Its kernel is an isotropic squared exponential, and its noise variance can be as low as 1e-13
// of the signal's. At such levels the marginal likelihood and the posterior variance are lost to
// rounding, so the settings are chosen by simulation error, and the intervals come from that too.
//
// Where rounding leaves no Cholesky factor, the noise variance is raised until there is one. The
// command "model show" gives the value that was used.
package gpdelay

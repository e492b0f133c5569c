// Package spectral sums pairs of damped cosines, which are the expectations that a deep recurrent GP
// with a sparse spectrum needs. It stands apart from vec so that a change here refits no other model.
//
// Each exp takes the shortest polynomial that gives it to about 1e-14. In a VSS layer, the part of an
// exponent that comes from the spectral variance is usually below 0.001, and is then found in single
// precision. A term then errs by at most 2e-10 of its factors' size. Larger spectral variances take
// double precision throughout.
//
// These sums take four fifths of a deep recurrent GP's time. With Q uncertain inputs, one row and pair
// of DRGP-SS costs 4Q multiply-adds for its exponent and the gradient, and about 40 for two series and
// the rest. At 23 multiply-adds in a nanosecond, that allows 4.1 ns in the model of
// docs/development/performance.md. DRGP-VSS has four exponents for each pair, three of them in single
// precision.
package spectral

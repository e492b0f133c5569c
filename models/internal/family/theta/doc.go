// Package theta is the Theta method of Assimakopoulos and Nikolopoulos, in the form that Hyndman
// and Billah gave it: simple exponential smoothing, with a drift of half the series' slope.
//
// The series is seasonally adjusted by classical decomposition if its autocorrelation at the period is
// significant at 10%. The indices are multiplicative if it is positive, and otherwise additive. A
// forecast takes the seasonal indices, the slope and the first level from its own past.
//
// The error after a gap is taken for that of one step. A backtest takes time in proportion to its
// length, unless a seasonal series has gaps.
package theta

// Package backtest judges a model of lagged samples by simulating the end of its training part. That
// serves where one-step errors say little: on a chaotic series they are near the rounding error, and
// what matters is how fast they grow.
//
// Such a model feeds back its mean, and its variance at each step is the mean squared error of these
// simulations. Beyond their length, the variance goes on growing at the same rate, up to twice the
// variance of the series.
package backtest

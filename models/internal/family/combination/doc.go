// Package combination is a weighted mean of gp-time, exponential smoothing and Theta, for a series
// with no inputs.
//
// The three have the weights 3, 1 and 1. That of gp-time is shared between the series and, if it is
// positive, its logarithm, by exp(−F/4), with F the negative log of prior times evidence. That of
// exponential smoothing is shared among its forms by exp(−AICc/4).
//
// A member with under 5% of the weight of its family's best is dropped. Exponential smoothing and Theta
// lose weight in proportion as their next forecast is less certain than that of the GPs. The forecast
// is the mixture's mean, with 1.2 times its variance. The GP of the logarithm enters by its median and
// its 95% interval. A member that cannot start from a past, because that is too short or has a zero, is
// left out with a warning.
package combination

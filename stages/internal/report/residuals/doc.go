// Package residuals is the stage that draws a forecast's errors, and what they are correlated with.
//
// The band of the autocorrelation is ±z/√n. That of a cross-correlation follows Bartlett's formula, so
// it is right for the coloured errors of a free simulation too.
package residuals

// Package calibrate is the stage that widens or narrows a forecast's intervals to fit its
// errors on validation data.
//
// Beyond the last validated step, calibration by step continues the growth of the validation errors, as
// a power of the step or exponentially. It widens no standard deviation beyond √2 times the spread of
// the training part, or beyond the validation errors if those are larger. Errors far above that spread
// show an unbounded series, whose limit is ten times their size.
//
// With few errors, a quantile stays near the Gaussian's. A fold without variance, as where a series
// starts flat, is left out with a warning. Several records share one set of factors.
package calibrate

// Package sanity checks a forecast before it is handed over. The stages forecast and calibrate, and so
// auto and the command predict, all pass through it.
//
// A warning has few figures in it, so that the many tasks of a sweep give one line between them.
//
// These are the faults, with their usual causes:
//
//   - Numbers are missing if an input or the past is far outside the training range, or the model is
//     unstable.
//   - The intervals have no width if the output was constant in training.
//   - They are absurdly wide if the model is unstable, or serves records of very different scales.
//   - The mean runs far above the median if its logarithm is very uncertain.
//   - The model misses the newest measurements if the series has shifted or drifted since the fit. That
//     is checked on up to 100 records, without refits, where the truth is unknown or the forecast has
//     missed it badly.
package sanity

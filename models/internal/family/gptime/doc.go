// Package gptime is a Gaussian process over time. Its kernel is a sum of a level, a linear trend,
// departures from that trend, one slowly changing pattern for each season, and a function of the
// inputs. Log-normal priors on the hyperparameters let one start serve, as in Corani, Benavoli and
// Zaffalon (2021).
//
// The terms are these, and prior.go lists their priors:
//
//   - The level is a constant kernel, of 10 times the series' variance.
//   - The trend is linear in time, and so is a line through the window.
//   - The departures from it have the kernel that the option kernel names.
//   - Each season is periodic times Matérn 1/2, so that the pattern drifts. A week beside a day gets
//     two such terms, so that each weekday has its own shape. A period that was guessed is refined to a
//     fraction of a sample.
//   - The inputs have the kernel input_kernel, on their z-scored values.
//   - The noise is white.
//
// A step of the fit costs O(N³), so it uses the newest window of each record, and at most about four
// windows over all records.
package gptime

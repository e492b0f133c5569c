// Package control is the stage that steers a plant by model predictive control (MPC).
//
// The file loop.csv has the columns sample, set_point, output and input, and the expected output at the
// horizon with its variance.
package control

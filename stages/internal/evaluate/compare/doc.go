// Package compare is the stage that asks whether the difference between models is real.
//
// The bootstrap resamples runs and origins separately, and origins in circular blocks of √n. With few
// runs or blocks, Student's t widens the interval. If runs are paired together with another axis, a
// test takes their means, because runs on the same samples are not independent evidence.
package compare

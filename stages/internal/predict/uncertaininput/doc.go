// Package uncertaininput is the stage that predicts a static function at Gaussian inputs.
//
// Neighbouring rows with equal inputs share one prediction, which goes to predictions.csv. The
// closed-form moments are exact for the kernels se and linear, and are the double approximation for a
// periodic one: the sines and cosines of the input are matched to a Gaussian, which then passes through
// the exact moments of the squared exponential.
package uncertaininput

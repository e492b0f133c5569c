// Package deepgp has two deep GPs on lagged rows, both trained by sampling through their
// layers: the doubly stochastic one, and the one made of random features.
//
// The doubly stochastic model has linear means in its hidden layers, and trains its last layer by
// natural gradients. Its length scales start at the root of a layer's number of inputs, since at 1 the
// kernel of many lags is all but zero. The other model has Gaussian weights and frequencies.
package deepgp

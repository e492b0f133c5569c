// Package control is predictive control on any fitted model, as in Kocijan, Girard and
// Leith (2003).
//
// To find the best input, the controller scans 21 values and refines the three lowest minima. Without
// limits on the input, it starts in the training range, and leaves it only downhill.
package control

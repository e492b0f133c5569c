// Package baseline holds the simple models that any other should beat.
//
// The mean has the training variance. Persistence has a random walk's, which is the step times the mean
// squared change. ARX and FIR have an intercept, and carry their residual variance through the steps
// with the weights taken as known.
package baseline

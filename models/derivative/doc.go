// Package derivative is the GP with derivative observations of Kocijan, Girard and Leith
// (2003). Each segment of data near an equilibrium is summed up by a local linear model,
// whose coefficients are observations of the gradient there. A few points away from the
// equilibria complete the picture.
//
// A gap ends a segment, so separate experiments can share a file. The covariance of a local model's
// coefficients is the noise of its observations. Without a segment the model warns, and is a plain GP
// on the points.
package derivative

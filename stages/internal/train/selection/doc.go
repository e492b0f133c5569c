// Package selection is the stage that picks among runs or models by a validation score.
//
// A candidate that diverged ranks last, one that failed is never picked, and the first of equals wins.
// If scores are averaged over an axis, only the values that the winner's results share are passed on,
// which leaves out the seed.
package selection

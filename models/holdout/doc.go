// Package holdout stops an iterative fit where it best simulates a validation segment,
// which is the end of the training part. Longer training on one-step errors often
// simulates worse.
//
// The segment is simulated 20 times along the way, and with several records it is the end of the
// records taken in order. If training breaks down, the best iterate is kept, with a warning. The fit
// warns and runs every iteration if too few samples would be left, gaps leave no origin, or an input
// such as time leaves its earlier range.
package holdout

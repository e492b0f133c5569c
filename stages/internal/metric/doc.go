// Package metric is the one list of metrics. A new metric is one entry of All: score then
// computes it, and tables, select, tune and diff know which way it is better.
//
// The metric vpt is a mean over the origins. For several outputs, it compares the norm of their errors
// with the norm of their standard deviations. It keeps its value if the forecast diverges later, and it
// cannot exceed the forecast's length. It is left out unless the steps are scored together, from the
// first on. A formula that is not finite gets a warning and no figure.
//
// Where a metric has no direction, runs of which some diverged have no median, and no claim holds of a
// figure that diverged.
package metric

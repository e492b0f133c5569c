// Package holdout is the stage that makes validation data.
//
// Interpolated outputs are trained on, but never scored or used to scale a metric. They become gaps
// again wherever they would reveal a held-out value. Where records overlap, as two exports of one log
// may, a validation output that is also in the training part is not scored.
package holdout

// Package forecast is the stage that runs a fitted model over the test part.
//
// A record that is shorter than the horizon is forecast as far as its inputs go.
//
// A refit keeps the model's options, and an ensemble's weights and calibration. Several records share
// one refit, which sees equally many test samples of each: as many as come before the earliest of their
// origins.
package forecast

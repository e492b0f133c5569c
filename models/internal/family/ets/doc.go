// Package ets is exponential smoothing in the state-space form of Hyndman, Koehler, Snyder and
// Grose, fitted by maximum likelihood, with its form chosen by AICc.
//
// The smoothing parameters and the first state maximise the likelihood, by L-BFGS with exact gradients.
// A seasonal form starts from both a steady season and one that changes fast, since the likelihood
// often has a maximum at each. The parameters keep to R's bounds: 0 < β < α < 1, 0 < γ < 1 − α, 0.8 < φ
// < 0.98, and a filter that forgets its start. Multiplicative forms need a positive series. The form
// that won is saved in fitted.json.
//
// Several training records share the parameters. A gap is skipped, the error after it is taken for that
// of one step, and gaps at the end of a past count as steps ahead. A forecast estimates the first state
// from its own past, unless that begins with a training record. Only in that case does a backtest take
// time in proportion to its length.
package ets

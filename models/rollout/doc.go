// Package rollout trains sparse GPs on lagged samples by the error of their own multi-step
// simulations, where the other NARX models are trained one step ahead.
//
// The map from the regressor vector x to the outputs is a linear mean and M features,
//
//	f(x) = B (x̃, 1) + A φ(x̃),   x̃ = T x
//
// and every parameter is set to its most probable value by Levenberg–Marquardt.
//
// Here x̃ is the leading principal components of the lags. A spectral feature is cos(ωᵀx̃ + b), with
// its frequencies and phase learnt, and the weights have an independent prior. An inducing point's
// feature is exp(−½ |s∘x̃ − z|²), with the point and the length scales learnt, and the weights have the
// prior N(0, K⁻¹). Few features are needed, because each is learnt. The states of any input filters
// join x̃.
//
// The objective is (n / ridge) log MSE − 2 log prior, with exact derivatives through the simulation. A
// step costs N P² for P ≈ M × components parameters. The rollout grows from 1 over the first third of
// the iterations. On records of 3,000 samples or more, the first half of the iterations may see only a
// sample of the data. Several members are trained from different starts, and the forecast is their
// winsorised mean.
package rollout

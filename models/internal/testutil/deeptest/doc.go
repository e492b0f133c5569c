// Package deeptest holds the tests that the neural, deep and state-space models must all
// pass. They shorten the fits; with the flag -defaults they do not.
//
// Here and in the models' own packages, these are checked:
//
//   - The gradient of every operation, and of every model's loss, matches central differences.
//   - Three steps of training an LSTM match PyTorch, in the benchmark under tools/benchmarks.
//   - One layer of dgp-ds gives Titsias's collapsed ELBO, to 10⁻⁶.
//   - The sparse gp-lstm with an inducing point at every row is the exact one.
//   - Particle Gibbs and the particle filter match the Kalman smoother, and the trajectories of pr-ssm
//     match the Kalman predictor.
//   - The conjugate update of gp-ssm gives the same posterior as one in function space.
//   - On x(t) = 0.6 x(t−1) + sin 2u(t−1), every model has under a quarter of a linear ARX model's RMSE.
//   - On Dryer, given only 10 lags, every model has an RMSE under 0.16.
package deeptest

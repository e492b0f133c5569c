// Package nlss has the state-space models that are trained on simulation error:
//
//	z = (x, u, 1),   h = φ(Wᵀz),   (x′, y) = Mᵀ(z, h)
//
// Linear has no features h, and comes from subspace identification. Nonlinear starts from it.
//
// # The linear model
//
//  1. A and C come from projecting the coming outputs on the past, along the coming inputs, with
//     MOESP's weighting. Short gaps are bridged for this step if they leave too few whole windows.
//  2. B, D and the offsets are the least-squares fit of the simulation. Further iterations refine the
//     whole model, and keep it stable.
//  3. The order is chosen by the Bayesian information criterion of the simulation error, up to the
//     number of significant canonical correlations or 48. Modes that only noise drives therefore count
//     only where there are no inputs.
//
// The errors of the linear fit show a dead time, of up to 200 samples and a fifth of a record. Unequal
// dead times get a warning. They also show a drift that the inputs do not explain. Each output then
// gets a first-order disturbance, the model trains on the errors that are left, and a forecast starts
// from the present drift. A fit that simulates its training part worse than the mean warns.
//
// # The nonlinear model
//
// It takes one more state than the linear fit finds, since a nonlinearity can hide a mode.
// Levenberg–Marquardt with geodesic acceleration minimises Σ (n / ridge) log MSE − 2 log prior. Each
// training simulation starts from the state that best fits its first samples, as a forecast does. The
// prior is Gaussian, and means the same at any sampling rate.
//
// Members × starts networks train for a third of the iterations, and the most probable go on. The
// forecast is the winsorised mean of those within twice the best error.
//
// A step costs N P² for P ≈ features × (2 states + inputs + outputs) + states² parameters. Above 8
// states, only the modes of A are learnt. Memory beyond the data is bounded, and the benchmark Length
// shows that time is linear in the samples.
//
// # Forecasts
//
// The state is fitted to the latest measurements, however few. Where the training errors are
// correlated, an observer then follows them; for the linear model that is the Kalman filter. If the
// model has lately been off to one side, that offset is carried on instead. A nonlinear model's state
// is held within about four times its training range.
//
// The variance adds the members' spread, a Laplace approximation for the parameters and the starting
// state, and the training error at that step. It grows away from the training data.
package nlss

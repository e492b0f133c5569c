// Package gp is the Gaussian-process NARX models: the exact GP, and its sparse
// approximations FITC and DTC. Each output has a GP of its own, with zero prior mean,
// trained by marginal likelihood.
//
// # Kernels
//
// A kernel is s² times one of these. Each regressor has a length scale ℓ of its own, δ = x − x′, and r²
// = Σ δ²/ℓ².
//
//	se           exp(−r²/2)
//	matern12     exp(−r)
//	matern32     (1 + √3 r) exp(−√3 r)
//	matern52     (1 + √5 r + 5r²/3) exp(−√5 r)
//	rq           (1 + r²/2α)^−α, with α learnt
//	linear       Σ x x′/ℓ², with no constant term
//	periodic     exp(−2 Σ sin²(aδ/2)/ℓ²), with the angular frequencies a learnt
//	periodic-se  periodic times exp(−Σ δ²/2d²), with the decays d learnt too
//
// The names rbf, exponential and rational-quadratic are read as se, matern12 and rq. In a sum or
// product, * binds before +, each term has its own s², and each factor its own ℓ. The terms share a
// fixed signal variance equally, and fixed length scales hold for every factor. The linear kernel by
// itself takes time linear in the number of rows. A kernel without exact moments forecasts by Monte
// Carlo by default.
//
// The regressors are the lagged outputs, newest first and with all outputs of one lag together, and
// then the inputs likewise. Those that periodic_in leaves out get the squared exponential factor.
//
// # Starting values
//
// The first start is the best of a grid that includes short length scales, so that a fast signal is not
// taken for noise. With up to eight regressors, the grid also shortens them one at a time. Early
// stopping uses the first start alone.
//
// The options start: range, positive: softplus, restarts: 0 and prior: false are the settings of Föll
// et al. Under softplus a long length scale moves slowly. Without the prior, the length scale of a
// two-valued regressor can shrink towards zero, as on Drive with recurrent: false. At 5e-5, rounding
// moves a sparse model's mean by up to about 0.002 of the output's standard deviation.
//
// Frequencies are searched for, because descent alone ends in a false optimum. Each regressor starts
// with a period far beyond its range, where the kernel acts like the squared exponential. In turn, each
// tries the three highest peaks of every output's periodogram, with their halves and thirds. The three
// best are trained briefly, and the outputs' summed likelihood picks one. The search covers one cycle
// over the regressor's range up to the Nyquist frequency of its mean spacing. All outputs then learn
// one frequency for each regressor together, since periods that differ even slightly fall out of phase
// beyond the data.
//
// # Priors
//
// A weak log-normal prior keeps a fit on few rows from running to a huge signal variance. Here P is the
// targets' mean square, σₓ a regressor's standard deviation, and D the number of regressors.
//
//	        median                              standard deviation of the logarithm
//	s²      P                                   1, and 3 for a term of a sum
//	α       1                                   1.5
//	ℓ       σₓ √D; if periodic, min(1, aσₓ) √D  1.5
//	d       10 σₓ                               1.5
//	noise   P/100                               5
//
// A learnt noise variance is at least 10⁻⁷ P, so that data without noise still fit.
//
// # Sparse models
//
// FITC tends to explain noise by its diagonal correction, so its noise variance comes out too low.
// DTC's likelihood lets the pseudo-inputs leave the data: its mean stays good, but its variance nears
// the prior's. Training on Titsias's ELBO mends that. If there are as many features as distinct rows,
// each row gets one pseudo-input, which stays there, and the model is the exact GP.
package gp

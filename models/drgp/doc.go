// Package drgp has the deep recurrent GPs of Föll et al. (2019), and the NARX models
// that are one of their layers.
//
// Each hidden layer is a sparse GP from lagged latent states to the next one. The states
// are independent Gaussians, learnt with the layers by maximising a collapsed
// evidence lower bound (ELBO).
//
// # Layers
//
// A layer is M features and a prior on their weights, which are integrated out. The prior precision is
// I for SS and VSS, and K_MM for the IP models and Nyström. VSS subtracts the KL divergence of its
// frequencies from the layer's ELBO. The models with K_MM subtract the trace term (n s² − tr
// K_MM⁻¹Ψreg) / 2σ², and add 10⁻⁶ s² to the diagonal of K_MM. They need distinct pseudo-inputs, so a
// layer with fewer distinct rows than features gets one for each row, with a warning.
//
// With H lags, the layers see these values at sample t:
//
//	first hidden   its own h(t−1) … h(t−H), if recurrent, and the lagged inputs
//	later hidden   its own h(t−1) … h(t−H), and the layer below at t … t−H+1
//	output         the last hidden layer at t … t−H+1
//
// With no lags, a layer sees only the current sample of the one below. With several outputs, each
// hidden layer has that many channels. They share the layer's features, length scales and noise, and
// have weights of their own. That holds for gp-ss and gp-vss too.
//
// A gap in an output drops that sample from the output layer's rows, and a gap in an input drops the
// first layer's rows that see it. The latent states run on through both. Blocks of rows are spread over
// the idle cores and summed in a fixed order, so the result is the same on any number of them.
//
// # Training
//
// The groups of parameters start, and by default are learnt, as follows.
//
//	noise               0.01                                  in the second stage
//	signal              1                                     in the second stage
//	lengthscales        the ranges of the inputs              always
//	spectral-points     draws from the spectral density       always
//	spectral-variances  0.001                                 on request
//	phases              uniform on [0, 2π]                    on request
//	periods             the option period                     if it is finite
//	pseudo-inputs       distinct rows at random, or zero      always; Nyström, in the second stage
//	latent-means        the outputs                           always
//	latent-variances    uniform on [0.15, 0.48]               always
//
// The IP models learn the signal variance only on request, because their ELBO drives it to zero. The
// default start divides a layer's ranges by 1, 4, 16 or 64, whichever has the best ELBO.
//
// Learnt spectral variances are shared by the features of a layer, one for each input. If every feature
// has its own, the statistics do not factor and run in plain Go, and gp-vss loses the method exact. The
// spectra of the Matérn kernels are Student's t; in drgp-ss-ip, K_MM stays the squared exponential. A
// period p adds 2π/p to every frequency, along each scaled input, and multiplies K_MM by that cosine.
//
// Repeated rows without noise say nothing of the slope between them, so a fit to an exact cycle can
// lose it within a few steps. Where at most half of the rows are distinct and equal rows have equal
// targets, gp-ss and gp-vss first make a trial fit and simulate the training series. If that fails,
// they try noise of 0.003, 0.01 and 0.03 on the repeats' scaled past outputs, and train with the best.
// If the cycle is lost even so, the forecast is the training mean, with a variance as wide as the
// data's.
//
// # Forecasts
//
// The exact moments of gp-ss and gp-vss keep the full covariance of the lags, where a deep model takes
// a layer's inputs to be independent. A deep model's forecast from the end of the training part starts
// from the learnt states. From any other origin, a Kalman filter on the layers' statistical
// linearisation infers them. It looks back over 20 + 3H measured samples, or to the end of the training
// part or the latest gap in an input if that is nearer.
//
// A fitted model has the traces "initial layer 1", "layer 1" and so on, which are the latent states
// before and after training. A forecast has the simulated ones.
//
// # Tests
//
//   - The ELBO, the moments and the input-output covariance of every kind of layer match Gauss-Hermite
//     quadrature to 10⁻⁹.
//   - Without input variance, the SS ELBO is its GP's evidence, and Nyström's ELBO with every row as a
//     pseudo-input is the exact GP's.
//   - Every gradient matches finite differences, and the filter matches a particle filter.
//   - Five trained models that the authors published give the ELBO, the simulated means and the
//     variances of an independent implementation to 10⁻⁶. That test needs the folder that
//     RUNEXP_REFERENCE names.
package drgp

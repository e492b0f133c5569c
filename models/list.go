// Package models lists the models that runexp ships. Each family is a package below
// this one, and package forecast has what they share.
package models

import (
	"embed"

	"runexp/models/baseline"
	"runexp/models/deepgp"
	"runexp/models/derivative"
	"runexp/models/drgp"
	"runexp/models/forecast"
	"runexp/models/gp"
	"runexp/models/gpssm"
	"runexp/models/internal/family/combination"
	"runexp/models/internal/family/ets"
	"runexp/models/internal/family/gpdelay"
	"runexp/models/internal/family/gptime"
	"runexp/models/internal/family/nlss"
	"runexp/models/internal/family/polynomial"
	"runexp/models/internal/family/snaive"
	"runexp/models/internal/family/theta"
	"runexp/models/neural"
	"runexp/models/prssm"
	"runexp/models/rollout"
)

// Source holds this tree's code, from which the cache keys of fits are made.
//
//go:embed *
var Source embed.FS

// All returns the built-in models.
func All() []forecast.Entry {
	return []forecast.Entry{
		{Name: "mean", Summary: "the training mean", Defaults: &baseline.Mean{}},
		{Name: "persistence", Summary: "the last measurement, as a random walk", Defaults: &baseline.Persistence{}},
		{Name: "arx", Summary: "linear in past outputs and inputs, by least squares", Defaults: baseline.NewARX()},
		{Name: "fir", Summary: "linear in past inputs alone, by least squares", Defaults: baseline.NewFIR()},

		{Name: "seasonal-naive", Summary: "the last cycle of the season, repeated", Defaults: &snaive.Options{}},
		{Name: "theta", Summary: "the Theta method: exponential smoothing with half the slope, seasonally adjusted", Defaults: &theta.Options{}},
		{Name: "ets", Summary: "exponential smoothing of level, trend and season, with its form chosen by AICc", Defaults: ets.Default()},
		{Name: "gp-time", Summary: "Gaussian process over time, with a trend, seasons, smooth departures and inputs", Defaults: gptime.Default()},
		{Name: "combination", Summary: "weighted mean of gp-time, ets and theta, for a series with no inputs", Defaults: &combination.Options{}},

		{Name: "gp-full", Summary: "exact Gaussian process on lagged outputs and inputs", Defaults: gp.DefaultFull()},
		{Name: "gp-fitc", Summary: "sparse Gaussian process (FITC) with learnt pseudo-inputs", Defaults: gp.DefaultFITC()},
		{Name: "gp-dtc", Summary: "sparse Gaussian process (DTC) with learnt pseudo-inputs", Defaults: gp.DefaultDTC()},

		{Name: "iv4", Summary: "linear in past outputs and inputs, by four-stage instrumental variables", Defaults: baseline.NewIV4()},
		{Name: "gp-derivative", Summary: "Gaussian process on local linear models at equilibria, and a few points between them", Defaults: derivative.Default()},

		{Name: "gp-ss", Summary: "sparse spectrum GP on lagged samples", Defaults: drgp.DefaultNARXSS()},
		{Name: "gp-vss", Summary: "variational sparse spectrum GP on lagged samples", Defaults: drgp.DefaultNARXVSS()},
		{Name: "drgp-ss", Summary: "deep recurrent GP with a sparse spectrum", Defaults: drgp.DefaultSS(false)},
		{Name: "drgp-vss", Summary: "deep recurrent GP with a variational sparse spectrum", Defaults: drgp.DefaultVSS(false)},
		{Name: "drgp-ss-ip", Summary: "drgp-ss, regularised by inducing points", Defaults: drgp.DefaultSS(true)},
		{Name: "drgp-vss-ip", Summary: "drgp-vss, regularised by inducing points", Defaults: drgp.DefaultVSS(true)},
		{Name: "drgp-nystrom", Summary: "deep recurrent GP on inducing points alone", Defaults: drgp.DefaultNystrom()},

		{Name: "rnn", Summary: "recurrent network of tanh units over a window of lags", Defaults: neural.DefaultRNN()},
		{Name: "lstm", Summary: "long short-term memory over a window of lags", Defaults: neural.DefaultLSTM()},
		{Name: "gp-lstm", Summary: "GP on an LSTM's output, trained with it by marginal likelihood", Defaults: neural.DefaultGPLSTM()},
		{Name: "dgp-ds", Summary: "deep GP by doubly stochastic variational inference", Defaults: deepgp.DefaultDoublyStochastic()},
		{Name: "dgp-rff", Summary: "deep GP of random Fourier features", Defaults: deepgp.DefaultRandomFeatures()},
		{Name: "pr-ssm", Summary: "GP state-space model trained on sampled trajectories", Defaults: prssm.Default()},
		{Name: "gp-ssm", Summary: "reduced-rank GP state-space model learnt by particle Gibbs", Defaults: gpssm.Default()},

		{Name: "gp-ss-sim", Summary: "sparse spectrum GP on lagged samples, trained on multi-step simulation error", Defaults: rollout.DefaultSpectrum()},
		{Name: "gp-ip-sim", Summary: "inducing-point GP on lagged samples, trained on multi-step simulation error", Defaults: rollout.DefaultInducing()},

		{Name: "polynomial", Summary: "polynomial NARX model, or NVAR, with optional selection of its terms", Defaults: polynomial.Default()},
		{Name: "gp-delay", Summary: "exact Gaussian process on delay coordinates, for clean and chaotic series, set by simulation error", Defaults: gpdelay.Default()},

		{Name: "n4sid", Summary: "linear state-space model by subspace identification", Defaults: nlss.DefaultLinear()},
		{Name: "nlss", Summary: "nonlinear state-space model, trained on simulation error from a subspace start", Defaults: nlss.DefaultNonlinear()},
	}
}

package models

import (
	"runexp/models/deepgp"
	"runexp/models/forecast"
	"runexp/models/gpssm"
	"runexp/models/neural"
	"runexp/models/prssm"
)

var deep = []forecast.Entry{
	{Name: "rnn", Summary: "recurrent network of tanh units over a window of lags", Defaults: neural.DefaultRNN()},
	{Name: "lstm", Summary: "long short-term memory over a window of lags", Defaults: neural.DefaultLSTM()},
	{Name: "gp-lstm", Summary: "GP on an LSTM's output, trained with it by marginal likelihood", Defaults: neural.DefaultGPLSTM()},
	{Name: "dgp-ds", Summary: "deep GP by doubly stochastic variational inference", Defaults: deepgp.DefaultDoublyStochastic()},
	{Name: "dgp-rff", Summary: "deep GP of random Fourier features", Defaults: deepgp.DefaultRandomFeatures()},
	{Name: "pr-ssm", Summary: "GP state-space model trained on sampled trajectories", Defaults: prssm.Default()},
	{Name: "gp-ssm", Summary: "reduced-rank GP state-space model learnt by particle Gibbs", Defaults: gpssm.Default()},
}

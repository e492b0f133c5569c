package models

import (
	"runexp/models/forecast"
	"runexp/models/rollout"
)

var simulated = []forecast.Entry{
	{Name: "gp-ss-sim", Summary: "sparse spectrum GP on lagged samples, trained on multi-step simulation error", Defaults: rollout.DefaultSpectrum()},
	{Name: "gp-ip-sim", Summary: "inducing-point GP on lagged samples, trained on multi-step simulation error", Defaults: rollout.DefaultInducing()},
}

package models

import (
	"runexp/models/baseline"
	"runexp/models/derivative"
	"runexp/models/forecast"
)

var localModels = []forecast.Entry{
	{Name: "iv4", Summary: "linear in past outputs and inputs, by four-stage instrumental variables", Defaults: baseline.NewIV4()},
	{Name: "gp-derivative", Summary: "Gaussian process on local linear models at equilibria, and a few points between them", Defaults: derivative.Default()},
}

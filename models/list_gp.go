package models

import (
	"runexp/models/forecast"
	"runexp/models/gp"
)

var gaussianProcesses = []forecast.Entry{
	{Name: "gp-full", Summary: "exact Gaussian process on lagged outputs and inputs", Defaults: gp.DefaultFull()},
	{Name: "gp-fitc", Summary: "sparse Gaussian process (FITC) with learnt pseudo-inputs", Defaults: gp.DefaultFITC()},
	{Name: "gp-dtc", Summary: "sparse Gaussian process (DTC) with learnt pseudo-inputs", Defaults: gp.DefaultDTC()},
}

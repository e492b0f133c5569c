package models

import (
	"runexp/models/drgp"
	"runexp/models/forecast"
)

var spectral = []forecast.Entry{
	{Name: "gp-ss", Summary: "sparse spectrum GP on lagged samples", Defaults: drgp.DefaultNARXSS()},
	{Name: "gp-vss", Summary: "variational sparse spectrum GP on lagged samples", Defaults: drgp.DefaultNARXVSS()},
	{Name: "drgp-ss", Summary: "deep recurrent GP with a sparse spectrum", Defaults: drgp.DefaultSS(false)},
	{Name: "drgp-vss", Summary: "deep recurrent GP with a variational sparse spectrum", Defaults: drgp.DefaultVSS(false)},
	{Name: "drgp-ss-ip", Summary: "drgp-ss, regularised by inducing points", Defaults: drgp.DefaultSS(true)},
	{Name: "drgp-vss-ip", Summary: "drgp-vss, regularised by inducing points", Defaults: drgp.DefaultVSS(true)},
	{Name: "drgp-nystrom", Summary: "deep recurrent GP on inducing points alone", Defaults: drgp.DefaultNystrom()},
}

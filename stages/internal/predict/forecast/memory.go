package forecast

import (
	"cmp"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/model"
)

// These are the bytes that one value takes at the peak: its row of forecast.csv with the copies
// that growing makes, each of its quantiles, and each member's or trajectory's own number.
const valueBytes, quantileBytes, numberBytes = 500, 80, 32

// Needs is the memory that the fit took, and that of the forecast if its size is known.
func (f *Forecast) Needs() (stage.Needs, error) {
	about, err := model.Describe(f.Model)
	needs := stage.Needs{Memory: about.Memory}
	if f.Horizon != nil {
		// Not all the origins that are asked for need fit in the data.
		needs.Memory = f.Memory(about, forecast.Method(f.Method), *f.Horizon)
	}
	if needs.Memory > 2*about.Memory {
		needs.Instead = "lower the horizon"
	}
	return needs, err
}

// Memory estimates the bytes that a forecast of so many steps takes, where the model's own method is the one given.
func (f *Forecast) Memory(about model.About, best forecast.Method, steps int) int64 {
	each := valueBytes + quantileBytes*len(f.Quantiles) + numberBytes*about.Members
	if cmp.Or(forecast.Method(f.Method), best) == forecast.MonteCarlo {
		each += numberBytes * f.Samples
	}
	return about.Memory + int64(min(float64(steps)*float64(len(about.Outputs))*float64(each), 1e18))
}

package mixture

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/stages/internal/artifact/calibration"
)

// Calibrate multiplies each output's standard deviation by its factor, unless there are none,
// and then applies each list of curves in turn.
func Calibrate(f *forecast.Forecast, factors []float64, passes ...[]calibration.Curve) {
	if factors != nil {
		calibration.Apply(f, calibration.Constant(factors), 0)
	}
	for _, curves := range passes {
		calibration.Apply(f, curves, 0)
	}
}

// AddFactors makes the recipe calibrate by one more factor for each output, after all that it does now.
func (r *Recipe) AddFactors(factors []float64) {
	switch {
	case r.Curves != nil:
		r.Curves = append(r.Curves, calibration.Constant(factors))
	case len(r.Factors) == len(factors):
		floats.Mul(r.Factors, factors)
	default:
		r.Factors = slices.Clone(factors)
	}
}

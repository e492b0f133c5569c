package ensemble

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/mixture"
)

// alike fails unless a forecasts the same samples as first.
func alike(a, first *forecasts.Set) error {
	if !slices.Equal(a.Outputs, first.Outputs) || len(a.Origins) != len(first.Origins) {
		return fmt.Errorf("it forecasts %q from %d origins, and the first member %q from %d", a.Outputs, len(a.Origins), first.Outputs, len(first.Origins))
	}
	sameSample := func(x, y [][]float64) bool { return slices.EqualFunc(x, y, floats.Same) }
	for i, o := range a.Origins {
		switch other := first.Origins[i]; {
		case o.At != other.At || o.Steps() != other.Steps():
			return fmt.Errorf("it has %d steps from origin %d, where the first member has %d from origin %d", o.Steps(), o.At, other.Steps(), other.At)
		case !slices.EqualFunc(o.Truth, other.Truth, sameSample):
			return errors.New("it is a forecast of other data than the first member")
		}
	}
	return nil
}

// mix returns the mixture, and each member's share in it, averaged over the origins.
func mix(sets []*forecasts.Set, recipe mixture.Recipe) (mixed *forecasts.Set, shares []float64) {
	mixed, shares = forecasts.Mixed(sets), make([]float64, len(sets))
	for i := range mixed.Origins {
		var parts []*forecast.Forecast
		for _, set := range sets {
			parts = append(parts, set.Origins[i].Forecast)
		}
		var used []float64
		mixed.Origins[i].Forecast, used = recipe.Mix(parts)
		for k, w := range used {
			shares[k] += w / float64(len(mixed.Origins))
		}
	}
	return mixed, shares
}

package forecast

import (
	"math"
	"slices"

	"runexp/models/forecast"
)

// holdInputs fills each gap in a record's inputs with the value before it (a zero-order hold),
// or at the start with the first value. It returns how many it filled.
func holdInputs(record forecast.Series) (held forecast.Series, filled int) {
	held = record
	held.Inputs = nil
	for _, u := range record.Inputs {
		first := slices.IndexFunc(u, func(v float64) bool { return !math.IsNaN(v) })
		u = slices.Clone(u)
		for t := 0; first >= 0 && t < len(u); t++ {
			if math.IsNaN(u[t]) {
				u[t] = u[max(t-1, first)]
				filled++
			}
		}
		held.Inputs = append(held.Inputs, u)
	}
	return held, filled
}

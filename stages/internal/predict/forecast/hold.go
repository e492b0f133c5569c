package forecast

import (
	"math"
	"slices"

	"runexp/models/forecast"
)

// holdInputs fills each gap in a record's inputs with the value before it (a zero-order hold),
// or at the start with the first value. It returns how many it filled.
//
// The first value of a hidden input may come after an origin, so such an input starts with the value that
// hidden gives it. It is filled only in the measured samples, since no model sees the rest.
func holdInputs(record forecast.Series, hidden map[int]float64, measured int) (held forecast.Series, filled int) {
	held = record
	held.Inputs = nil
	for c, u := range record.Inputs {
		u = slices.Clone(u)
		held.Inputs = append(held.Inputs, u)
		last, isHidden := hidden[c]
		if isHidden {
			u = u[:measured]
		} else if first := slices.IndexFunc(u, func(v float64) bool { return !math.IsNaN(v) }); first >= 0 {
			last = u[first]
		} else {
			continue
		}
		for t := range u {
			if math.IsNaN(u[t]) {
				u[t] = last
				filled++
			}
			last = u[t]
		}
	}
	return held, filled
}

package score

import (
	"fmt"
	"math"

	"runexp/stages/internal/artifact/forecasts"
)

// divisor returns a record's own scale. If it has none where other records do, it returns NaN,
// so that this record is left out of the metric and the others keep their figure.
func divisor(own, whole float64) float64 {
	if own == 0 && whole > 0 {
		return math.NaN()
	}
	return own
}

// warnOfFlatRecords names the records that divisor leaves out.
func warnOfFlatRecords(set *forecasts.Set, warn func(string)) {
	flat, first := map[string]bool{}, ""
	for _, o := range set.Origins {
		scale := set.ScaleOf(o)
		for c := range set.Outputs {
			if o.Future || !math.IsNaN(divisor(scale.Spread[c], set.Spread[c])+divisor(scale.Naive[c], set.Naive[c])) {
				continue
			}
			if len(flat) == 0 {
				first = o.Record
			}
			flat[o.Record] = true
		}
	}
	if len(flat) == 0 {
		return
	}
	message := fmt.Sprintf("the training samples of the record %q are too few or too regular to give mase or nrmse a scale, so that metric leaves it out", first)
	if len(flat) > 1 {
		message += fmt.Sprintf("; the same is true of %d more", len(flat)-1)
	}
	warn(message)
}

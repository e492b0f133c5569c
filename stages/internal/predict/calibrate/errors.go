package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/stages/internal/artifact/forecasts"
)

// A miss is one error of a forecast. Its error and deviation are taken after any transform.
type miss struct {
	// step counts from 1, and sample is the place of the true value in the data.
	step, sample int
	// error is the truth less the centre, and deviation is the forecast's standard deviation, or 1 if that is not used.
	error, deviation float64
	// growth is the deviation over that of the origin's first miss.
	growth float64
	// inUnits is the error of the mean, in the data's units.
	inUnits float64
}

func (m miss) standardised() float64 { return m.error / m.deviation }

// misses returns the errors of an output from each origin that has any, and counts the origins that diverged.
func misses(set *forecasts.Set, output int, absolute bool) (byOrigin [][]miss, diverged int) {
	for _, o := range set.Origins {
		var own []miss
		for _, truth := range o.Truth {
			for step, y := range truth[output] {
				mean := o.Mean[output][step]
				if math.IsNaN(y) || math.IsNaN(mean) {
					continue
				}
				m := miss{step: o.Skipped + step + 1, sample: o.At + step, inUnits: y - mean}
				var centre float64
				centre, m.deviation = gaussian(o, output, step)
				if absolute {
					m.deviation = 1
				}
				if o.Marginal.Transform != "" {
					y = math.Log(max(y+o.Marginal.Offset(), 0))
				}
				m.error = y - centre
				own = append(own, m)
				own[len(own)-1].growth = m.deviation / own[0].deviation
			}
		}
		if o.Diverged {
			diverged++
		}
		if len(own) > 0 {
			byOrigin = append(byOrigin, own)
		}
	}
	return byOrigin, diverged
}

// gaussian returns the centre and the standard deviation of one value, after any transform.
func gaussian(o forecasts.Origin, output, step int) (centre, deviation float64) {
	var variance float64
	if o.Variance != nil {
		variance = o.Variance[output][step]
	}
	centre, variance = o.Marginal.Gaussian(o.Mean[output][step], variance)
	return centre, math.Sqrt(variance)
}

// withoutConstants returns the set without the origins at which an output was forecast as a constant
// with no variance, as it is by a model that has only seen a constant. Their errors, in units of a
// deviation that is mere rounding, say nothing of a model that has seen more.
func withoutConstants(set *forecasts.Set, output int) *forecasts.Set {
	kept := *set
	kept.Origins = slices.DeleteFunc(slices.Clone(set.Origins), func(o forecasts.Origin) bool {
		if o.Variance == nil || o.Diverged {
			return false
		}
		first, _ := gaussian(o, output, 0)
		for step := range o.Steps() {
			centre, deviation := gaussian(o, output, step)
			if deviation > 0x1p-49*max(math.Abs(centre), 1) || math.Abs(centre-first) > 0x1p-49*math.Abs(first) {
				return false
			}
		}
		return true
	})
	return &kept
}

// withoutNearConstants leaves out the origins that were far too sure of themselves and far surer
// than the forecast to be calibrated, whose first step has the given deviation. Their model had seen
// little but a constant. If that is true of every origin, all are kept.
func withoutNearConstants(byOrigin [][]miss, deviation float64) [][]miss {
	const surer, tooSure = 30, 10
	kept := slices.DeleteFunc(slices.Clone(byOrigin), func(own []miss) bool {
		return surer*own[0].deviation < deviation && rootMeanSquare(sizes(own)) > tooSure
	})
	if len(kept) == 0 {
		return byOrigin
	}
	return kept
}

// usualDeviation returns the median deviation over the first steps from each record's first origin,
// and of several records the least. It is 0 if there is none.
func usualDeviation(set *forecasts.Set, output, steps int) (least float64) {
	for i, o := range set.Origins {
		if i > 0 && o.Record == set.Origins[i-1].Record {
			continue
		}
		deviations := make([]float64, min(steps, o.Steps()))
		for step := range deviations {
			_, deviations[step] = gaussian(o, output, step)
		}
		slices.Sort(deviations)
		if median := deviations[len(deviations)/2]; median > 0 && (least == 0 || median < least) {
			least = median
		}
	}
	return least
}

// sizes returns the absolute standardised errors.
func sizes(all []miss) []float64 {
	z := make([]float64, len(all))
	for i, m := range all {
		z[i] = math.Abs(m.standardised())
	}
	return z
}

func rootMeanSquare(z []float64) float64 { return floats.Norm(z, 2) / math.Sqrt(float64(len(z))) }

func lastStep(all []miss) (last int) {
	for _, m := range all {
		last = max(last, m.step)
	}
	return last
}

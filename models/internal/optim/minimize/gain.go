package minimize

// UntilGainBelow returns a Settings.After for one descent. It stops once that many steps together
// have lowered the objective by less than gain. A log likelihood needs no more than a small
// share of a unit.
func UntilGainBelow(gain float64, steps int) func(int, []float64, float64) bool {
	var values []float64
	return func(_ int, _ []float64, value float64) bool {
		values = append(values, value)
		return len(values) <= steps || values[len(values)-1-steps]-value >= gain
	}
}

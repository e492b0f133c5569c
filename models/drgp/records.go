package drgp

import "runexp/models/forecast"

// ages gives each sample's place in its record, and −1 for a break.
func ages(s forecast.Series) []int {
	all := make([]int, 0, s.Len()+1)
	for _, r := range s.Records() {
		for age := range r.Len() {
			all = append(all, age)
		}
		all = append(all, -1)
	}
	return all[:s.Len()]
}

// bridged returns output c with the gaps of each record bridged, and 0 for a break.
func (s *stack) bridged(c int) []float64 {
	var all []float64
	for _, r := range s.train.Records() {
		all = append(append(all, bridged(r.Outputs[c])...), 0)
	}
	return all[:s.train.Len()]
}

// unbroken returns a copy of a value for each sample, without those of the breaks.
func (s *stack) unbroken(values []float64) (kept []float64) {
	from := 0
	for _, at := range s.train.Breaks {
		kept, from = append(kept, values[from:at]...), at+1
	}
	return append(kept, values[from:]...)
}

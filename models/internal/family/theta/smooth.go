package theta

import "math"

// smoothed is the end of simple exponential smoothing.
type smoothed struct {
	level   float64
	squares float64 // of the one-step errors
	age     float64 // the weighted age of the samples in the level: (1 − (1 − α)ⁿ)/α without gaps
}

// smooth starts from the level that gives the least squares. The errors are linear in that level, so
// one pass from y[0] finds it: moving the start by d moves each level by d times its weight.
func smooth(y []float64, alpha float64) smoothed {
	s, weight := smoothed{level: y[0]}, 1.0
	var cross, norm float64
	for _, v := range y {
		if !math.IsNaN(v) {
			e := v - s.level
			s.squares, cross, norm = s.squares+e*e, cross+e*weight, norm+weight*weight
			s.level += alpha * e
			s.age *= 1 - alpha
			weight *= 1 - alpha
		}
		if weight < 1e-100 { // subnormal numbers are slow
			weight = 0
		}
		s.age++
	}
	s.level += weight * cross / norm
	s.squares -= cross * cross / norm
	return s
}

// least returns the minimum of f between low and high, by grids that each close in on the best
// point of the one before. The first is fine enough to tell local minima apart.
func least(f func(float64) float64, low, high float64) float64 {
	const rounds, intervals = 7, 20
	best, value := low, f(low)
	from, to := low, high
	for range rounds {
		step := (to - from) / intervals
		for i := range intervals + 1 {
			x := from + step*float64(i)
			if v := f(x); v < value {
				best, value = x, v
			}
		}
		from, to = max(best-step, low), min(best+step, high)
	}
	return best
}

package kernel

import "math"

// The squared exponential is exp(−r²/2).
func init() {
	register("se", profile{at: func(q, _ float64) point {
		k := decay(q / 2)
		return point{value: k, slope: -k / 2, curvature: k / 4}
	}})
}

// decay returns exp(−x), or 0 where that changes no sum. Products of smaller numbers would be
// subnormal, and slow.
func decay(x float64) float64 {
	if x > 100 {
		return 0
	}
	return math.Exp(-x)
}

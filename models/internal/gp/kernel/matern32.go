package kernel

import "math"

// Matérn 3/2 is (1 + s) exp(−s), with s = √3 r.
func init() {
	register("matern32", profile{at: func(q, _ float64) point {
		if q == 0 {
			return point{value: 1, slope: -1.5}
		}
		s := math.Sqrt(3 * q)
		e := decay(s)
		return point{value: (1 + s) * e, slope: -1.5 * e, curvature: 2.25 * e / s}
	}})
}

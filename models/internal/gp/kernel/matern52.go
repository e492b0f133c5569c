package kernel

import "math"

// Matérn 5/2 is (1 + s + s²/3) exp(−s), with s = √5 r.
func init() {
	register("matern52", profile{at: func(q, _ float64) point {
		s := math.Sqrt(5 * q)
		e := decay(s)
		return point{value: (1 + s + s*s/3) * e, slope: -5.0 / 6 * (1 + s) * e, curvature: 25.0 / 12 * e}
	}})
}

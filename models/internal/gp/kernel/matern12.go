package kernel

import "math"

// Matérn 1/2 is exp(−r).
func init() {
	register("matern12", profile{rough: true, at: func(q, _ float64) point {
		if q == 0 {
			return point{value: 1}
		}
		r := math.Sqrt(q)
		k := decay(r)
		return point{value: k, slope: -k / (2 * r)}
	}})
}

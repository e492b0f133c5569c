package kernel

import "math"

// The rational quadratic is (1 + r²/2α)^−α, a mixture of SE kernels of many length scales.
func init() {
	register("rq", profile{shape: 1, at: func(q, alpha float64) point {
		u := q / (2 * alpha)
		log := math.Log1p(u)
		k := decay(alpha * log)
		slope := -k / (2 * (1 + u))
		return point{value: k, slope: slope, curvature: -slope * (1 + 1/alpha) / (2 * (1 + u)), byShape: k * alpha * (u/(1+u) - log)}
	}})
}

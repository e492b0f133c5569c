package vec

import "math"

// In all of these the slices have one length, and a result may be the argument itself.

// Exp sets dst_i = exp(x_i).
func Exp(dst, x []float64) { apply(dst, x, math.Exp) }

// Expm1 sets dst_i = exp(x_i) − 1, accurately near zero.
func Expm1(dst, x []float64) { apply(dst, x, math.Expm1) }

// Tanh sets dst_i = tanh(x_i).
func Tanh(dst, x []float64) { apply(dst, x, math.Tanh) }

// Sigmoid sets dst_i = 1 / (1 + exp(−x_i)).
func Sigmoid(dst, x []float64) { apply(dst, x, sigmoid) }

// SinCos sets sin_i and cos_i to the sine and cosine of x_i.
func SinCos(sin, cos, x []float64) {
	need(len(sin) == len(x) && len(cos) == len(x))
	for i, v := range x {
		sin[i], cos[i] = math.Sincos(v)
	}
}

func sigmoid(x float64) float64 {
	e := math.Exp(-math.Abs(x))
	if x < 0 {
		return e / (1 + e)
	}
	return 1 / (1 + e)
}

func apply(dst, x []float64, f func(float64) float64) {
	need(len(dst) == len(x))
	for i, v := range x {
		dst[i] = f(v)
	}
}

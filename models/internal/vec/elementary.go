package vec

import "math"

// In all of these the slices have one length, and a result may be the argument itself.

// Exp sets dst_i = exp(x_i).
func Exp(dst, x []float64) {
	if !plainMap(dst, x, math.Exp) {
		nativeExp(dst, x)
	}
}

// ExpWithin sets each element of A to its exponential, after clamping it between low and high.
func ExpWithin(a Matrix, low, high float64) {
	if !a.operand().empty() && native {
		nativeExpWithin(a, low, high)
		return
	}
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			a.Set(i, j, math.Exp(min(max(v, low), high)))
		}
	}
}

// Expm1 sets dst_i = exp(x_i) − 1, accurately near zero.
func Expm1(dst, x []float64) {
	if !plainMap(dst, x, math.Expm1) {
		nativeExpm1(dst, x)
	}
}

// Tanh sets dst_i = tanh(x_i).
func Tanh(dst, x []float64) {
	if !plainMap(dst, x, math.Tanh) {
		nativeTanh(dst, x)
	}
}

// Sigmoid sets dst_i = 1 / (1 + exp(−x_i)).
func Sigmoid(dst, x []float64) {
	if !plainMap(dst, x, sigmoid) {
		nativeSigmoid(dst, x)
	}
}

// SinCos sets sin_i and cos_i to the sine and cosine of x_i.
func SinCos(sin, cos, x []float64) {
	need(len(sin) == len(x) && len(cos) == len(x))
	if !native {
		for i, v := range x {
			sin[i], cos[i] = math.Sincos(v)
		}
		return
	}
	if skipped := nativeSinCos(sin, cos, x); skipped {
		// The kernel leaves an angle that is too large for it in place of its sine.
		for i, v := range sin {
			if math.Abs(v) > 2 {
				sin[i], cos[i] = math.Sincos(v)
			}
		}
	}
}

func sigmoid(x float64) float64 {
	e := math.Exp(-math.Abs(x))
	if x < 0 {
		return e / (1 + e)
	}
	return 1 / (1 + e)
}

// plainMap checks the lengths, and sets dst_i = f(x_i) unless the C kernels are in use.
func plainMap(dst, x []float64, f func(float64) float64) (done bool) {
	need(len(dst) == len(x))
	if native {
		return false
	}
	for i, v := range x {
		dst[i] = f(v)
	}
	return true
}

package formula

import "math"

// named are the constants that every formula knows.
var named = map[string]float64{"pi": math.Pi, "π": math.Pi}

var unary = map[string]func(float64) float64{
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
	"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh, "erf": math.Erf,
	"exp": math.Exp, "log": math.Log, "ln": math.Log, "log2": math.Log2, "log10": math.Log10, "sqrt": math.Sqrt,
	"abs": math.Abs, "floor": math.Floor, "ceil": math.Ceil, "round": math.Round, "sign": sign,
}

var binary = map[string]func(a, b float64) float64{
	"atan2": math.Atan2, "hypot": math.Hypot, "mod": modulo, "pow": math.Pow,
}

// comparisons give 1 or 0. They pass NaN on, so that a condition cannot hide one.
var comparisons = map[string]func(a, b float64) float64{
	"<":  func(a, b float64) float64 { return truth(a < b, a, b) },
	"<=": func(a, b float64) float64 { return truth(a <= b, a, b) },
	">":  func(a, b float64) float64 { return truth(a > b, a, b) },
	">=": func(a, b float64) float64 { return truth(a >= b, a, b) },
	"==": func(a, b float64) float64 { return truth(a == b, a, b) },
	"!=": func(a, b float64) float64 { return truth(a != b, a, b) },
}

func truth(holds bool, a, b float64) float64 {
	switch {
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case holds:
		return 1
	}
	return 0
}

func sign(x float64) float64 { return truth(x > 0, x, 0) - truth(x < 0, x, 0) }

// modulo has the sign of b, as in Python, R and MATLAB.
func modulo(a, b float64) float64 {
	r := math.Mod(a, b)
	if r != 0 && (r < 0) != (b < 0) {
		return r + b
	}
	return r
}

// wholePower squares repeatedly, in the order that math.Pow does. So it gives the same bits
// wherever no product overflows or underflows, in a fraction of the time.
func wholePower(x, exponent float64) float64 {
	product := 1.0
	for n := int(exponent); n > 0; n >>= 1 {
		if n&1 == 1 {
			product *= x
		}
		x *= x
	}
	return product
}

package vec

import "gonum.org/v1/gonum/floats"

// worthCalling is the length from which a kernel repays the cost of a call into C.
const worthCalling = 128

// Dot returns xᵀy.
func Dot(x, y []float64) float64 {
	need(len(x) == len(y))
	if native && len(x) >= worthCalling {
		return nativeDot(x, y)
	}
	return floats.Dot(x, y)
}

// AddScaled sets y = y + αx.
func AddScaled(y []float64, alpha float64, x []float64) {
	need(len(x) == len(y))
	if native && len(x) >= worthCalling {
		nativeAddScaled(y, alpha, x)
		return
	}
	floats.AddScaled(y, alpha, x)
}

// Times sets dst_i = x_i y_i. The result may be x or y itself.
func Times(dst, x, y []float64) {
	need(len(dst) == len(x) && len(y) == len(x))
	if native && len(x) >= worthCalling/2 {
		nativeTimes(dst, x, y)
		return
	}
	floats.MulTo(dst, x, y)
}

// MulVec sets y = αAx + βy.
func MulVec(y []float64, alpha float64, a Matrix, x []float64, beta float64) {
	need(len(y) == a.Rows && len(x) == a.Cols)
	mulVec(y, alpha, a, false, x, beta)
}

// MulVecT sets y = αAᵀx + βy.
func MulVecT(y []float64, alpha float64, a Matrix, x []float64, beta float64) {
	need(len(y) == a.Cols && len(x) == a.Rows)
	mulVec(y, alpha, a, true, x, beta)
}

func mulVec(y []float64, alpha float64, a Matrix, transposed bool, x []float64, beta float64) {
	a.check()
	scale(y, beta)
	switch {
	case alpha == 0 || len(x) == 0 || len(y) == 0:
	case native:
		nativeAddProduct(y, alpha, a, transposed, x)
	case transposed:
		for i, v := range x {
			floats.AddScaled(y, alpha*v, a.Row(i))
		}
	default:
		for i := range y {
			y[i] += alpha * floats.Dot(a.Row(i), x)
		}
	}
}

// ColumnDots sets y_j = α Σ_i A_ij B_ij + βy_j.
func ColumnDots(y []float64, alpha float64, a, b Matrix, beta float64) {
	need(a.Rows == b.Rows && len(y) == a.Cols && len(y) == b.Cols)
	b.check()
	scale(y, beta)
	if !a.operand().empty() && native {
		nativeAddColumnDots(y, alpha, a, b)
		return
	}
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			y[j] += alpha * v * b.At(i, j)
		}
	}
}

// SubtractColumn sets dst_ij = A_ij − x_i. The result may be A itself.
func SubtractColumn(dst, a Matrix, x []float64) {
	need(dst.Cols == a.Cols && len(x) == a.Rows && len(x) == dst.Rows)
	dst.check()
	if !a.operand().empty() && native {
		nativeSubtractColumn(dst, a, x)
		return
	}
	for i, centre := range x {
		for j, v := range a.Row(i) {
			dst.Set(i, j, v-centre)
		}
	}
}

// SolveVec sets x = U⁻¹x.
func SolveVec(x []float64, u Matrix) { solveVec(x, u, false) }

// SolveVecT sets x = U⁻ᵀx.
func SolveVecT(x []float64, u Matrix) { solveVec(x, u, true) }

func solveVec(x []float64, u Matrix, transposed bool) {
	need(u.Rows == len(x) && u.Cols == len(x))
	u.check()
	switch {
	case len(x) == 0:
	case native:
		nativeSolveVector(x, u, transposed)
	case transposed:
		for i := range x {
			x[i] /= u.At(i, i)
			floats.AddScaled(x[i+1:], -x[i], u.Row(i)[i+1:])
		}
	default:
		for i := len(x) - 1; i >= 0; i-- {
			x[i] = (x[i] - floats.Dot(u.Row(i)[i+1:], x[i+1:])) / u.At(i, i)
		}
	}
}

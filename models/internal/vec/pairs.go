package vec

import "math"

// Side holds what the points on one side of a pair bring to its term
//
//	D_ij = q_i q′_j expm1(c + r_i + r′_j + a_iᵀ a′_j)
//
// where a prime marks the right side.
type Side struct {
	Q    []float64 // q, which may have underflowed to zero
	LogQ []float64 // log q, used where the exponent is large
	R    []float64
	A    Matrix // one column for each point
}

// largeExponent is where expm1 and exp have long been equal, and q q′ may be too small to hold.
const largeExponent = 100

// PairSum returns Σ_ij W_ij D_ij over all pairs, where W and D are symmetric. It reads
// the upper triangle of W, and evaluates that of D.
func PairSum(w Matrix, c float64, left, right Side) float64 {
	var sum float64
	for i := range w.Rows {
		sum += w.At(i, i) * pairTerm(c, &left, &right, i, i)
		for j := i + 1; j < w.Cols; j++ {
			sum += 2 * w.At(i, j) * pairTerm(c, &left, &right, i, j)
		}
	}
	return sum
}

// CrossSum returns Σ_ij u_i v_j D_ij. The sides may have different numbers of points.
func CrossSum(u, v []float64, c float64, left, right Side) float64 {
	var sum float64
	for i := range u {
		for j := range v {
			sum += u[i] * v[j] * pairTerm(c, &left, &right, i, j)
		}
	}
	return sum
}

func pairTerm(c float64, left, right *Side, i, j int) float64 {
	x := c + left.R[i] + right.R[j]
	for d := range left.A.Rows {
		x += left.A.At(d, i) * right.A.At(d, j)
	}
	if x > largeExponent {
		return math.Exp(x + left.LogQ[i] + right.LogQ[j])
	}
	return left.Q[i] * right.Q[j] * math.Expm1(x)
}

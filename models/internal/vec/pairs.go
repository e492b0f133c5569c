package vec

import (
	"math"

	"runexp/models/compute"
)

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
	need(w.Rows == w.Cols)
	w.check()
	return pairs{nil, w, c, left, right}.sum()
}

// CrossSum returns Σ_ij u_i v_j D_ij. The sides may have different numbers of points.
func CrossSum(u, v []float64, c float64, left, right Side) float64 {
	return pairs{u, Matrix{Rows: len(u), Cols: len(v), Data: v}, c, left, right}.sum()
}

// pairs is the sum Σ_ij u_i W_ij D_ij, where the stride of W may be zero. Without u it
// is the symmetric sum.
type pairs struct {
	u           []float64
	w           Matrix
	c           float64
	left, right Side
}

func (s *Side) check(points, dims int) {
	need(len(s.Q) == points && len(s.LogQ) == points && len(s.R) == points)
	need(s.A.Rows == dims && (s.A.Cols == points || dims == 0))
	s.A.check()
}

func (p pairs) sum() float64 {
	if p.w.Rows == 0 || p.w.Cols == 0 {
		return 0
	}
	p.left.check(p.w.Rows, p.left.A.Rows)
	p.right.check(p.w.Cols, p.left.A.Rows)
	const costOfTerm = 16 // in multiplications
	if p.w.Rows*p.w.Cols >= worthSharing/costOfTerm {
		return p.sharedSum()
	}
	return p.sumRows(0, p.w.Rows)
}

func (p pairs) sharedSum() float64 {
	const rows = 64
	parts := make([]float64, blocks(p.w.Rows, rows))
	compute.For(len(parts), func(i int) { parts[i] = p.sumRows(i*rows, min((i+1)*rows, p.w.Rows)) })
	var sum float64
	for _, part := range parts {
		sum += part
	}
	return sum
}

func (p *pairs) sumRows(top, bottom int) float64 {
	if native {
		return nativePairSum(p, top, bottom)
	}
	var sum float64
	for i := top; i < bottom; i++ {
		from, factor := i+1, 2.0
		if p.u == nil {
			sum += p.w.At(i, i) * pairTerm(p.c, &p.left, &p.right, i, i)
		} else {
			from, factor = 0, p.u[i]
		}
		for j := from; j < p.w.Cols; j++ {
			sum += factor * p.w.At(i, j) * pairTerm(p.c, &p.left, &p.right, i, j)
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

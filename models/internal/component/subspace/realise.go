package subspace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/vec"
)

const (
	// windowsAtOnce is the number of windows in one matrix product.
	windowsAtOnce = 256
	// ridge only keeps a regression on noise-free data solvable.
	ridge = 1e-12
)

// A Decomposition is the principal directions of the oblique projection of the coming outputs
// on the past, along the coming inputs, with MOESP's weighting.
type Decomposition struct {
	// Order counts the canonical correlations between past and future that stand out from chance.
	Order int

	outputs, horizon int
	directions       []direction
}

// Windows counts the stretches of 2·horizon rows of y and u that have no NaN.
func Windows(y, u vec.Matrix, horizon int) (count int) {
	eachWindow(y, u, 2*horizon, func(int) { count++ })
	return count
}

func eachWindow(y, u vec.Matrix, length int, visit func(first int)) {
	whole := 0
	for t := range y.Rows {
		whole++
		if floats.HasNaN(y.Row(t)) || floats.HasNaN(u.Row(t)) {
			whole = 0
		}
		if whole >= length {
			visit(t + 1 - length)
		}
	}
}

// Decompose takes outputs and inputs with a row for each sample, and looks horizon samples
// back and ahead. Its memory does not depend on the number of samples.
func Decompose(y, u vec.Matrix, horizon int) Decomposition {
	gram, count := moments(y, u, horizon)
	known, future := 1+horizon*u.Cols, horizon*y.Cols
	all := gram.Rows - future
	byInputs, projected := explained(gram, known, future), explained(gram, all, future)
	floats.Sub(projected.Data, byInputs.Data)
	left := vec.New(future, future)
	vec.Copy(left, gram.Slice(all, gram.Rows, all, gram.Rows))
	floats.Sub(left.Data, byInputs.Data)
	d := Decomposition{outputs: y.Cols, horizon: horizon, directions: principal(projected)}

	// The squared canonical correlations of a and b unrelated variables, in N samples,
	// reach (√a + √b)²/N. Windows overlap, so twice that is asked for.
	edge := math.Sqrt(float64(all-known)) + math.Sqrt(float64(future))
	chance := min(2*edge*edge/float64(max(count-known, 1)), 0.9)
	for i := range future {
		left.Row(i)[i] += 1e-9 * gram.At(all+i, all+i)
	}
	if !vec.Cholesky(left) {
		return d
	}
	whitened := vec.New(future, future)
	vec.SolveT(projected, left)
	vec.Transpose(whitened, projected)
	vec.SolveT(whitened, left)
	for _, canonical := range principal(whitened) {
		if canonical.variance > chance {
			d.Order++
		}
	}
	return d
}

// moments returns the mean of vvᵀ over the windows, where v is 1, the coming inputs, the past
// inputs, the past outputs and the coming outputs.
func moments(y, u vec.Matrix, horizon int) (gram vec.Matrix, count int) {
	width := 1 + 2*horizon*(y.Cols+u.Cols)
	gram = vec.New(width, width)
	block, filled := vec.New(windowsAtOnce, width), 0
	flush := func() {
		vec.GramTN(gram, 1, block.Slice(0, filled, 0, width), 1)
		filled = 0
	}
	eachWindow(y, u, 2*horizon, func(first int) {
		row := block.Row(filled)[:1]
		row[0] = 1
		for t := range 2 * horizon {
			row = append(row, u.Row(first+(t+horizon)%(2*horizon))...)
		}
		for t := range 2 * horizon {
			row = append(row, y.Row(first+t)...)
		}
		count, filled = count+1, filled+1
		if filled == windowsAtOnce {
			flush()
		}
	})
	flush()
	floats.Scale(1/float64(max(count, 1)), gram.Data)
	vec.Mirror(gram)
	return gram, count
}

// explained returns the part of the second moments of the last variables that a regression on
// the first ones explains.
func explained(gram vec.Matrix, first, last int) vec.Matrix {
	own, w, part := vec.New(first, first), vec.New(first, last), vec.New(last, last)
	cross := gram.Slice(0, first, gram.Cols-last, gram.Cols)
	vec.Copy(own, gram.Slice(0, first, 0, first))
	vec.Copy(w, cross)
	coefficients(w, own, ridge)
	vec.MulTN(part, 1, cross, w, 0)
	return part
}

// Rank is the largest order that Realise takes.
func (d Decomposition) Rank() int {
	rank := slices.IndexFunc(d.directions, func(v direction) bool { return !(v.variance > 1e-10*d.directions[0].variance) })
	if rank < 0 {
		rank = len(d.directions)
	}
	return min(rank, (d.horizon-1)*d.outputs)
}

// Realise returns A and C of x′ = Ax + …, y = Cx + …. The leading directions are the columns
// of Γ = (C; CA; CA²; …), so its later blocks are its earlier ones times A.
func (d Decomposition) Realise(states int) (a, c vec.Matrix) {
	rows := d.horizon * d.outputs
	gamma := vec.New(rows, states)
	for j, v := range d.directions[:states] {
		for i, value := range v.axis {
			gamma.Set(i, j, value*math.Sqrt(v.variance))
		}
	}
	earlier, later := gamma.Slice(0, rows-d.outputs, 0, states), gamma.Slice(d.outputs, rows, 0, states)
	a, c = vec.New(states, states), gamma.Slice(0, d.outputs, 0, states)
	gram := vec.New(states, states)
	vec.GramTN(gram, 1, earlier, 0)
	vec.MulTN(a, 1, earlier, later, 0)
	coefficients(a, gram, ridge)
	return a, c
}

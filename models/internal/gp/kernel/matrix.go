package kernel

import (
	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/vec"
)

// A Block is a kernel between two sets of points, a and b, with what its gradient needs. It
// holds up to three matrices for each factor, so large sets go through it in parts. It keeps its
// memory from one use to the next, and is not safe for concurrent use.
type Block struct {
	kernel Kernel
	terms  [][]factorBlock
	work   vec.Matrix
}

// A factorBlock is one factor's values, and their derivatives by q and by log shape.
type factorBlock struct {
	a, b                  features
	value, slope, byShape vec.Matrix
}

// resize returns a matrix in m's memory, if that is large enough.
func resize(m vec.Matrix, rows, cols int) vec.Matrix {
	if cap(m.Data) < rows*cols {
		return vec.New(rows, cols)
	}
	return vec.View(rows, cols, m.Data[:rows*cols])
}

// Set evaluates k between a and b, of which neither is empty.
func (bl *Block) Set(k Kernel, a, b vec.Matrix) {
	bl.kernel, bl.work = k, resize(bl.work, a.Cols, b.Cols)
	if len(bl.terms) != len(k.Terms) {
		bl.terms = make([][]factorBlock, len(k.Terms))
	}
	for i, t := range k.Terms {
		if len(bl.terms[i]) != len(t.Factors) {
			bl.terms[i] = make([]factorBlock, len(t.Factors))
		}
		for j, f := range t.Factors {
			bl.terms[i][j].set(f, k.features(f, a, a), k.features(f, b, a))
		}
	}
}

// rounding, times |z|² + |z′|², is a squared distance that cannot be told from zero.
const rounding = 1e-14

func (fb *factorBlock) set(f Factor, a, b features) {
	rows, cols := a.z.Cols, b.z.Cols
	fb.a, fb.b, fb.value = a, b, resize(fb.value, rows, cols)
	vec.MulTN(fb.value, 1, a.z, b.z, 0)
	if f.Name == Linear {
		return
	}
	fb.slope = resize(fb.slope, rows, cols)
	if f.Shape > 0 {
		fb.byShape = resize(fb.byShape, rows, cols)
	}
	at, right := f.profile().at, b.squares()
	for i, left := range a.squares() {
		values, slopes := fb.value.Row(i), fb.slope.Row(i)
		for j, product := range values {
			size := left + right[j]
			q := size - 2*product
			if q < rounding*size {
				q = 0
			}
			p := at(q, f.Shape)
			values[j], slopes[j] = p.value, p.slope
			if f.Shape > 0 {
				fb.byShape.Set(i, j, p.byShape)
			}
		}
	}
}

// multiply sets work to itself times a term, but for the factor left out.
func (bl *Block) multiply(term, leftOut int) {
	floats.Scale(bl.kernel.Terms[term].Variance, bl.work.Data)
	for j, fb := range bl.terms[term] {
		if j != leftOut {
			vec.Times(bl.work.Data, bl.work.Data, fb.value.Data)
		}
	}
}

// AddTo adds k(a_i, b_j) to dst_ij.
func (bl *Block) AddTo(dst vec.Matrix) {
	for i, factors := range bl.terms {
		vec.Copy(bl.work, factors[0].value)
		bl.multiply(i, 0)
		for row := range dst.Rows {
			vec.AddScaled(dst.Row(row), 1, bl.work.Row(row))
		}
	}
}

// Pull takes slope = ∂F/∂K. It adds the gradient of F to grad, and its gradients by the points
// to da and db, unless they are empty.
func (bl *Block) Pull(grad Kernel, da, db, slope vec.Matrix) {
	for i, factors := range bl.terms {
		for j, fb := range factors {
			f, g, h := bl.kernel.Terms[i].Factors[j], &grad.Terms[i].Factors[j], bl.work
			vec.Copy(h, slope)
			bl.multiply(i, j)
			if j == 0 {
				grad.Terms[i].Variance += vec.Dot(h.Data, fb.value.Data)
			}
			if f.Shape > 0 {
				g.Shape += vec.Dot(h.Data, fb.byShape.Data)
			}
			byA, byB := fb.pull(h, f.Name == Linear)
			fb.a.chain(g.Lengthscales, grad.Frequencies, da, byA)
			fb.b.chain(g.Lengthscales, grad.Frequencies, db, byB)
		}
	}
}

// pull turns H, the gradient by a factor's values, into those by its features, and overwrites H.
//
//	linear: ∂F/∂z_i = Σ_j H_ij z′_j        stationary: ∂F/∂z_i = 2 Σ_j H_ij ∂k/∂q (z_i − z′_j)
func (fb *factorBlock) pull(h vec.Matrix, linear bool) (byA, byB vec.Matrix) {
	a, b, scale := fb.a.z, fb.b.z, 1.0
	if !linear {
		vec.Times(h.Data, h.Data, fb.slope.Data)
		scale = -2
	}
	byA, byB = vec.New(a.Rows, a.Cols), vec.New(b.Rows, b.Cols)
	vec.MulNT(byA, scale, b, h, 0)
	vec.Mul(byB, scale, a, h, 0)
	if linear {
		return byA, byB
	}
	rowSums, columnSums := make([]float64, h.Rows), make([]float64, h.Cols)
	for i := range h.Rows {
		rowSums[i] = floats.Sum(h.Row(i))
		vec.AddScaled(columnSums, 1, h.Row(i))
	}
	for d := range a.Rows {
		for i, z := range a.Row(d) {
			byA.Row(d)[i] += 2 * z * rowSums[i]
		}
		for j, z := range b.Row(d) {
			byB.Row(d)[j] += 2 * z * columnSums[j]
		}
	}
	return byA, byB
}

// diagonal returns a term at each point and itself, but for the factor left out.
func (k Kernel) diagonal(t Term, x vec.Matrix, leftOut int) []float64 {
	values := make([]float64, x.Cols)
	floats.AddConst(t.Variance, values)
	for j, f := range t.Factors {
		if f.Name == Linear && j != leftOut {
			vec.Times(values, values, k.features(f, x, x).squares())
		}
	}
	return values
}

// Diagonal returns k(x_i, x_i).
func (k Kernel) Diagonal(x vec.Matrix) []float64 {
	sum := make([]float64, x.Cols)
	for _, t := range k.Terms {
		floats.Add(sum, k.diagonal(t, x, -1))
	}
	return sum
}

// PullDiagonal takes slope_i = ∂F/∂k(x_i, x_i), and adds the gradient of F to grad.
func (k Kernel) PullDiagonal(grad Kernel, slope []float64, x vec.Matrix) {
	for i, t := range k.Terms {
		grad.Terms[i].Variance += vec.Dot(slope, k.diagonal(t, x, -1))
		for j, f := range t.Factors {
			if f.Name != Linear {
				continue
			}
			others, z := k.diagonal(t, x, j), k.features(f, x, x).z
			vec.Times(others, others, slope)
			vec.Times(z.Data, z.Data, z.Data)
			vec.MulVec(grad.Terms[i].Factors[j].Lengthscales, -2, z, others, 1)
		}
	}
}

package se

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"runexp/models/internal/gp/posterior"
	"runexp/models/internal/vec"
	"runexp/models/narx"
)

// A Posterior is one output of the exact GP, FITC or DTC. It is safe for concurrent use.
type Posterior struct {
	posterior.Factors
	kernel
	centres points

	once  sync.Once
	pairs vec.Matrix
}

// variance returns s² − kᵀBk, and overwrites k.
func (p *Posterior) variance(k []float64) float64 {
	v := p.signal
	p.Explain(vec.View(len(k), 1, k), func(sign float64, _ vec.Matrix) { v -= sign * vec.Dot(k, k) })
	return v
}

// pairWeights returns the upper triangle of ββᵀ − B. Only exact moments need it.
func (p *Posterior) pairWeights() vec.Matrix {
	p.once.Do(func() {
		m := len(p.Weights)
		p.pairs = newSquare(m)
		for i := range m {
			copy(p.pairs.Row(i)[i:], p.Factor.Row(i)[i:])
		}
		// An inverse that overflows shows as a variance that is not finite.
		vec.Invert(p.pairs)
		if p.Sparse() {
			root := vec.New(m, m)
			for i := range m {
				root.Set(i, i, 1)
			}
			vec.SolveT(root, p.Factor)
			vec.SolveT(root, p.Inner)
			vec.GramTN(p.pairs, -1, root, 1)
		}
		for i, weight := range p.Weights {
			row := p.pairs.Row(i)[i:]
			for j, b := range row {
				row[j] = weight*p.Weights[i+j] - b
			}
		}
	})
	return p.pairs
}

// batch is the most rows that a predictor takes at a time.
const batch = 128

// Predictor returns a function, for one goroutine, that predicts every output.
func Predictor(outputs []*Posterior) narx.Predictor {
	var w workspace
	queries := make([]points, len(outputs))
	return func(mean, variance, x *mat.Dense) {
		rows := vec.Of(x)
		for top := 0; top < rows.Rows; top += batch {
			n := min(batch, rows.Rows-top)
			w.inputs = resize(w.inputs, rows.Cols, n)
			vec.Transpose(w.inputs, rows.Slice(top, top+n, 0, rows.Cols))
			for a, p := range outputs {
				p.place(&queries[a], w.inputs)
				m, v := w.predict(p, queries[a])
				for i := range n {
					mean.Set(top+i, a, m[i])
					variance.Set(top+i, a, max(v[i], 0))
				}
			}
		}
	}
}

type workspace struct {
	inputs, cross, results vec.Matrix
}

// resize returns a matrix in m's memory, if that is large enough.
func resize(m vec.Matrix, rows, cols int) vec.Matrix {
	return vec.View(rows, cols, slices.Grow(m.Data[:0], rows*cols))
}

func (w *workspace) predict(p *Posterior, at points) (mean, variance []float64) {
	m, n := len(p.Weights), at.left.Cols
	w.results = resize(w.results, 3, n)
	mean, variance = w.results.Row(0), w.results.Row(1)
	if n == 1 {
		w.cross = resize(w.cross, 1, m)
		p.between(w.cross, at, p.centres)
		mean[0] = vec.Dot(w.cross.Data, p.Weights)
		variance[0] = p.variance(w.cross.Data)
		return mean, variance
	}
	w.cross = resize(w.cross, m, n)
	p.between(w.cross, p.centres, at)
	vec.MulVecT(mean, 1, w.cross, p.Weights, 0)
	squares := w.results.Row(2)
	for i := range variance {
		variance[i] = p.signal
	}
	p.Explain(w.cross, func(sign float64, root vec.Matrix) {
		vec.ColumnDots(squares, 1, root, root, 0)
		vec.AddScaled(variance, -sign, squares)
	})
	return mean, variance
}

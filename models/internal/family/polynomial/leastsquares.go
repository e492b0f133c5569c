package polynomial

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"runexp/models/internal/vec"
)

// A term is left out if less than this share of its length is independent of those before it.
const leastIndependent = 1e-14

// A leastSquares is a problem whose terms and targets are rows. The terms have unit length, and a ridge
// adds one element to each, so that its penalty is a part of the sum of squares.
type leastSquares struct {
	terms, targets vec.Matrix
	lengths        []float64
	samples        int
}

func newLeastSquares(design vec.Matrix, y *mat.Dense, ridge float64) *leastSquares {
	n, outputs := y.Dims()
	p, width := &leastSquares{samples: n}, n
	if ridge > 0 {
		width += design.Rows
	}
	p.terms, p.targets = vec.New(design.Rows, width), vec.New(outputs, width)
	vec.Transpose(p.targets.Slice(0, outputs, 0, n), vec.Of(y))
	for k := range design.Rows {
		length := max(math.Sqrt(vec.Dot(design.Row(k), design.Row(k))), 1e-150)
		floats.ScaleTo(p.terms.Row(k)[:n], 1/length, design.Row(k))
		if p.lengths = append(p.lengths, length); ridge > 0 && k > 0 {
			p.terms.Row(k)[n+k] = math.Sqrt(ridge / float64(n))
		}
	}
	return p
}

// A factorisation is a QR factorisation in progress, by modified Gram–Schmidt. With the targets
// carried along as further columns, that is as stable as Householder's method (Björck, 1967).
type factorisation struct {
	*leastSquares
	// rest holds what is left of the candidates, and then of the targets, outside the span of the taken ones.
	rest       vec.Matrix
	candidates []int
	taken      []int       // places among the candidates
	r          [][]float64 // a row of R for each of those, over all the rows of rest
}

func (p *leastSquares) factorise(candidates, outputs []int) *factorisation {
	f := &factorisation{leastSquares: p, candidates: candidates, rest: vec.New(len(candidates)+len(outputs), p.terms.Cols)}
	for i, k := range candidates {
		copy(f.rest.Row(i), p.terms.Row(k))
	}
	for i, c := range outputs {
		copy(f.rest.Row(len(candidates)+i), p.targets.Row(c))
	}
	return f
}

func (f *factorisation) squares(row int) float64 { return vec.Dot(f.rest.Row(row), f.rest.Row(row)) }

// take adds a candidate to the span, and removes its direction from the rows of rest from first on.
func (f *factorisation) take(i, first int) {
	length := math.Sqrt(f.squares(i))
	if !(length > leastIndependent) || len(f.taken) == f.rest.Cols {
		return
	}
	q, r := slices.Clone(f.rest.Row(i)), make([]float64, f.rest.Rows)
	floats.Scale(1/length, q)
	for j := first; j < f.rest.Rows; j++ {
		r[j] = vec.Dot(q, f.rest.Row(j))
		vec.AddScaled(f.rest.Row(j), -r[j], q)
	}
	clear(f.rest.Row(i))
	r[i] = length
	f.taken, f.r = append(f.taken, i), append(f.r, r)
}

func (f *factorisation) takeAll(ctx context.Context) *factorisation {
	for i := 0; i < len(f.candidates) && ctx.Err() == nil; i++ {
		f.take(i, i+1)
	}
	return f
}

// weights solves for a target by back substitution. The terms that were not taken have no weight.
func (f *factorisation) weights(target int) []float64 {
	unit, weights := make([]float64, len(f.candidates)), make([]float64, f.terms.Rows)
	for k, i := range slices.Backward(f.taken) {
		sum := f.r[k][len(f.candidates)+target]
		for _, later := range f.taken[k+1:] {
			sum -= f.r[k][later] * unit[later]
		}
		unit[i] = sum / f.r[k][i]
		weights[f.candidates[i]] = unit[i] / f.lengths[f.candidates[i]]
	}
	return weights
}

func upTo(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// all returns the weights of every term, for each output.
func (p *leastSquares) all(ctx context.Context) (weights [][]float64) {
	f := p.factorise(upTo(p.terms.Rows), upTo(p.targets.Rows)).takeAll(ctx)
	for c := range p.targets.Rows {
		weights = append(weights, f.weights(c))
	}
	return weights
}

// forward returns the weights of at most so many terms for one output. It keeps taking the term that
// removes most of the squared error, and goes back to the number with the best BIC. Then it drops any
// that later terms have made needless, as forward selection often begins with a stand-in.
func (p *leastSquares) forward(ctx context.Context, output, most int) []float64 {
	f, target := p.factorise(upTo(p.terms.Rows), []int{output}), p.terms.Rows
	floor, n := 1e-26*f.squares(target)+1e-300, float64(p.samples)
	bic := func(squares float64, terms int) float64 {
		return n*math.Log(max(squares, floor)) + float64(terms)*math.Log(n)
	}
	var chosen []int
	least := bic(f.squares(target), 0)
	for range min(most, p.samples-1) {
		best, gain := -1, 0.0
		for i := range target {
			if own := f.squares(i); own > 1e-20 {
				if along := vec.Dot(f.rest.Row(i), f.rest.Row(target)); along*along/own > gain {
					best, gain = i, along*along/own
				}
			}
		}
		if best < 0 || ctx.Err() != nil {
			break
		}
		f.take(best, 0)
		if now := bic(f.squares(target), len(f.taken)); now < least {
			chosen, least = slices.Clone(f.taken), now
		}
	}
	for k := 0; k < len(chosen) && ctx.Err() == nil; k++ {
		fewer := slices.Delete(slices.Clone(chosen), k, k+1)
		if now := bic(p.factorise(fewer, []int{output}).takeAll(ctx).squares(len(fewer)), len(fewer)); now < least {
			chosen, least = fewer, now
			k--
		}
	}
	return p.factorise(chosen, []int{output}).takeAll(ctx).weights(0)
}

// residuals returns each output's sum of squared errors over its degrees of freedom.
func (p *leastSquares) residuals(weights [][]float64) (variances []float64) {
	for c, w := range weights {
		e, freedom := slices.Clone(p.targets.Row(c)[:p.samples]), p.samples
		floor := 1e-32*vec.Dot(e, e) + 1e-300
		for k, weight := range w {
			if weight != 0 {
				vec.AddScaled(e, -weight*p.lengths[k], p.terms.Row(k)[:p.samples])
				freedom--
			}
		}
		variances = append(variances, max(vec.Dot(e, e), floor)/float64(max(freedom, 1)))
	}
	return variances
}

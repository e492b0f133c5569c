package nlss

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/vec"
)

// A parameter is an element of Theta that is learnt, in steps of its natural size. In those
// units its prior is Gaussian about centre, with the given precision.
type parameter struct {
	index                   int
	size, centre, precision float64
}

// A differentiator simulates a segment together with the derivatives of its errors. Their
// columns are the parameters, then the starting state, then zeros.
type differentiator struct {
	*simulator
	sensitivity vec.Sensitivity
	record      *record
	// weights has what each output's errors are multiplied by.
	weights         []float64
	parameters      int
	scratch, factor vec.Matrix
	errors          []float64
}

func padded(width int) int {
	return (width + vec.SensitivityColumns - 1) / vec.SensitivityColumns * vec.SensitivityColumns
}

func newDifferentiator(n network, parameters []parameter, r *record, weights []float64) *differentiator {
	d := &differentiator{
		simulator: newSimulator(n), record: r, weights: weights, parameters: len(parameters),
		factor: vec.New(n.States, n.States), errors: make([]float64, chunk*n.Outputs),
	}
	cols, z, s := padded(len(parameters)+n.States), n.regressors(), &d.sensitivity
	s.State, s.Weight = vec.New(n.results(), cols), vec.New(n.results(), cols)
	s.First, s.Second = make([]int32, cols), make([]int32, cols)
	for c, p := range parameters {
		if at := p.index - z*n.Features; at >= 0 {
			// An element of M multiplies one of (z, h), and z ends with 1.
			s.First[c], s.Second[c] = int32(at/n.results()), int32(z-1)
			s.Weight.Set(at%n.results(), c, p.size)
			continue
		}
		feature := p.index % n.Features
		s.First[c], s.Second[c] = int32(p.index/n.Features), int32(z+n.Features+feature)
		for row, weight := range n.m().Row(z + feature) {
			s.Weight.Set(row, c, weight*p.size)
		}
	}
	return d
}

// differentiate calls visit with the Jacobian and the errors of each chunk of a segment. Both are
// times their output's weight over the first output's, which spares one output any scaling. The
// start depends on the parameters by follow, unless that is empty. Unless keep is, the Jacobian is left there.
func (d *differentiator) differentiate(s segment, follow, keep vec.Matrix, visit func(jacobian vec.Matrix, errors []float64)) {
	state, outputs := d.sensitivity.State, len(d.weights)
	clear(state.Data)
	vec.Copy(state.Slice(0, follow.Rows, 0, follow.Cols), follow)
	for i := range d.States {
		state.Set(i, d.parameters+i, 1)
	}
	if height := min(chunk, s.length()) * outputs; keep.Rows == 0 && d.scratch.Rows < height {
		d.scratch = vec.New(height, state.Cols)
	}
	trackers := newTrackers(d.record.drifts)
	levels := make([]float64, len(trackers)*state.Cols)
	d.run(d.record, s.start, s.from, s.to, func(first int, y, tape vec.Matrix) {
		into, top := keep, (first-s.from)*outputs
		if keep.Rows == 0 {
			into, top = d.scratch, 0
		}
		errors := d.errors[:len(y.Data)]
		jacobian := rows(into, top, top+len(errors))
		d.Propagate(&d.sensitivity, jacobian, tape)
		for i, measured := range rows(d.record.y, first, first+y.Rows).Data {
			relative := d.weights[i%outputs] / d.weights[0]
			errors[i] = y.Data[i] - measured
			if c := i % outputs; trackers != nil {
				errors[i] = trackers[c].whiten(errors[i], jacobian.Row(i), levels[c*state.Cols:])
			}
			errors[i] *= relative
			if math.IsNaN(measured) {
				errors[i] = 0
				clear(jacobian.Row(i))
			} else if relative != 1 {
				floats.Scale(relative, jacobian.Row(i))
			}
		}
		visit(jacobian, errors)
	})
}

// linearise adds JᵀJ to the upper triangle of gram and Jᵀe to gradient, for the parameters.
func (d *differentiator) linearise(s segment, follow, gram vec.Matrix, gradient []float64, keep vec.Matrix) {
	weight := d.weights[0] * d.weights[0]
	d.differentiate(s, follow, keep, func(jacobian vec.Matrix, errors []float64) {
		jacobian = jacobian.Slice(0, jacobian.Rows, 0, d.parameters)
		vec.GramTN(gram, weight, jacobian, 1)
		vec.MulVecT(gradient, weight, jacobian, errors, 1)
	})
}

// follow sets dst to the derivative by the parameters of the start that best fits a segment:
//
//	−(J₀ᵀJ₀ + Λ)⁻¹ J₀ᵀJ
//
// where J₀ is by the start and Λ is its prior precision. It leaves the Cholesky factor of
// J₀ᵀJ₀ + Λ in d.factor, and returns the gradient by the start.
func (d *differentiator) follow(dst vec.Matrix, s segment) (gradient []float64) {
	weight := d.weights[0] * d.weights[0]
	gradient = floats.ScaleTo(make([]float64, d.States), startPrecision, s.start)
	clear(dst.Data)
	clear(d.factor.Data)
	d.differentiate(s, vec.Matrix{}, vec.Matrix{}, func(jacobian vec.Matrix, errors []float64) {
		byStart := jacobian.Slice(0, jacobian.Rows, d.parameters, d.parameters+d.States)
		vec.GramTN(d.factor, weight, byStart, 1)
		vec.MulVecT(gradient, weight, byStart, errors, 1)
		vec.MulTN(dst, -weight, byStart, jacobian.Slice(0, jacobian.Rows, 0, d.parameters), 1)
	})
	factoriseStart(d.factor)
	vec.SolveT(dst, d.factor)
	vec.Solve(dst, d.factor)
	return gradient
}

// factoriseStart adds the prior to a start's curvature, and replaces that by its Cholesky
// factor. If there is none, the factor is one that holds the start where it is.
func factoriseStart(u vec.Matrix) {
	var trace float64
	for i := range u.Rows {
		trace += u.At(i, i)
	}
	for i := range u.Rows {
		u.Row(i)[i] += startPrecision + 1e-13*trace
	}
	if vec.Cholesky(u) {
		return
	}
	for i := range u.Rows {
		clear(u.Row(i))
		u.Set(i, i, 1e100)
	}
}

// squares adds each output's squared errors over a segment to sums. Unless keep is nil, it gets
// the errors, with 0 for a gap.
func (s *simulator) squares(r *record, at segment, sums, keep []float64) {
	trackers := newTrackers(r.drifts)
	s.run(r, at.start, at.from, at.to, func(first int, y, _ vec.Matrix) {
		measured := rows(r.y, first, first+y.Rows).Data
		for c := range sums {
			for i := c; i < len(measured); i += len(sums) {
				e := y.Data[i] - measured[i]
				if math.IsNaN(measured[i]) {
					e = 0
				}
				if trackers != nil && !math.IsNaN(e) {
					e = trackers[c].whiten(y.Data[i]-measured[i], nil, nil)
				}
				sums[c] += e * e
				if keep != nil {
					keep[(first-at.from)*len(sums)+i] = e
				}
			}
		}
	})
}

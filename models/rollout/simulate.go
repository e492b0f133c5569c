package rollout

import (
	"context"
	"math"

	"runexp/models/internal/vec"
)

const (
	// blockSteps is the number of steps whose sensitivities go into one matrix product.
	blockSteps = 192
	// bound holds a simulation that runs away, so that its error stays finite.
	bound = 1e12
)

// A simulator runs one member over the training record, on its own outputs.
type simulator struct {
	*record
	net *network
	// own holds the lagged outputs, newest first, and y the outputs of the last step.
	own, y []float64
	// states has a row of the filters' states for each sample.
	states vec.Matrix
}

func newSimulator(r *record, s shape, theta []float64) *simulator {
	sim := &simulator{
		record: r, net: newNetwork(s, theta), states: vec.New(r.inputs.Rows, 2*s.Filters),
		own: make([]float64, r.lags*s.Outputs), y: make([]float64, s.Outputs),
	}
	for k := range s.Filters {
		sim.runFilter(k, vec.Matrix{})
	}
	return sim
}

func (s *simulator) runFilter(k int, slopes vec.Matrix) {
	filter(s.net.filters.Row(k)).run(s.states.Slice(0, s.states.Rows, 2*k, 2*k+2), slopes, s.inputs)
}

// regress sets x̃ for sample t: the lagged outputs, the filters, and the lagged inputs.
func (s *simulator) regress(t int) {
	own := s.Own.Axes.Rows
	s.Own.apply(s.net.x[:own], s.own)
	copy(s.net.x[own:], s.states.Row(t))
	copy(s.net.x[own+s.states.Cols:], s.driven.Row(t))
}

// advance simulates sample t, and reports whether it stayed within bounds.
func (s *simulator) advance(t int) (within bool) {
	s.regress(t)
	s.net.evaluate(s.y)
	within = true
	for c := range s.y {
		if s.window.Difference {
			s.y[c] += s.own[c]
		}
		if !(math.Abs(s.y[c]) < bound) {
			s.y[c], within = math.Copysign(bound, s.y[c]), false
		}
	}
	if s.lags > 0 {
		copy(s.own[len(s.y):], s.own)
		copy(s.own, s.y)
	}
	return within
}

// squares returns the sum of the squared errors over the segments, and their number.
func (s *simulator) squares(segments []segment) (sum, count float64) {
	for _, at := range segments {
		s.lagsAt(s.own, at.origin)
		for t := at.origin; t < at.origin+at.steps; t++ {
			s.advance(t)
			for c, y := range s.measured.Row(t) {
				e := s.y[c] - y
				if !math.IsNaN(y) {
					sum, count = sum+e*e, count+1
				}
			}
		}
	}
	return sum, count
}

// linearise sets gradient = Jᵀe and the upper triangle of curvature = JᵀJ, where e holds
// the simulation errors and J their derivatives by θ. The rows of J follow forwards from
//
//	J(t) = ∂f/∂θ + Σ_l ∂f/∂y(t−l) J(t−l)
//
// The rows of a block are filled from the last to the first, so that the J(t−l) stand
// below J(t) in the order of the regressor vector.
func (s *simulator) linearise(ctx context.Context, gradient []float64, curvature, rows vec.Matrix, segments []segment) {
	outputs, own := len(s.y), len(s.own)
	end := rows.Rows - own
	top, errors := end, make([]float64, end)
	slopes, components := make([]vec.Matrix, s.net.Filters), s.Own.Axes.Rows
	for k := range slopes {
		slopes[k] = vec.New(s.inputs.Rows, 2*s.net.filters.Cols)
		s.runFilter(k, slopes[k])
	}
	byX, byLag, history := make([]float64, components+s.states.Cols), make([]float64, own), vec.New(own, rows.Cols)
	clear(gradient)
	clear(curvature.Data)
	flush := func() {
		vec.Copy(history, rows.Slice(top, top+own, 0, rows.Cols))
		for i := top; i < end; i++ {
			if math.IsNaN(errors[i]) {
				errors[i] = 0
				clear(rows.Row(i))
			}
		}
		block := rows.Slice(top, end, 0, rows.Cols)
		vec.GramTN(curvature, 1, block, 1)
		vec.MulVecT(gradient, 1, block, errors[top:], 1)
		vec.Copy(rows.Slice(end, rows.Rows, 0, rows.Cols), history)
		top = end
	}
	for _, at := range segments {
		s.lagsAt(s.own, at.origin)
		for step := range at.steps {
			if top == 0 {
				flush()
				if ctx.Err() != nil {
					return
				}
			}
			within := s.advance(at.origin + step)
			simulated := min(step*outputs, own) // measured lags do not depend on θ
			earlier := rows.Slice(top, top+simulated, 0, rows.Cols)
			top -= outputs
			for c, y := range s.measured.Row(at.origin + step) {
				row := rows.Row(top + c)
				errors[top+c] = s.y[c] - y
				s.net.differentiate(row, byX, c)
				chainFilters(row, byX[components:], slopes, at.origin+step)
				if !within {
					clear(row)
				} else if simulated > 0 {
					vec.MulVecT(byLag, 1, s.Own.Axes, byX[:components], 0)
					if s.window.Difference {
						byLag[c]++
					}
					vec.MulVecT(row, 1, earlier, byLag[:simulated], 1)
				}
			}
		}
	}
	flush()
}

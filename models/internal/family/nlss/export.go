package nlss

import (
	"fmt"

	"runexp/models/forecast"
)

// mostExported bounds the states that an input delay may add to Affine.
const mostExported = 1000

// Affine returns a linear model as rows that map (x, u, e, 1) to x′ and then to y, where e is the one-step
// error. The state is the network's, then the inputs on their way through the delay, newest first, and
// with Difference the last outputs. It is nil for a nonlinear model.
func (m *model) Affine() [][]float64 {
	net := m.Members[0]
	p, q := len(m.Outputs), len(m.Inputs)
	if net.Features > 0 || len(m.Members) > 1 || m.Delay*q > mostExported {
		return nil
	}
	last := net.States + m.Delay*q
	n := last
	if m.Difference {
		n += p
	}
	rows, weights := forecast.Grid(n+p, n+q+p+1), net.m()
	acting := n // the place of the inputs that act now
	if m.Delay > 0 {
		acting = last - q
	}
	// result writes one result of the network, times a factor, as a row.
	result := func(row []float64, k int, factor float64) {
		row[n+q+p] = factor * weights.At(net.States+q, k)
		for i := range net.States {
			row[i] = factor * weights.At(i, k)
		}
		for j, u := range m.Inputs {
			row[acting+j] = factor * weights.At(net.States+j, k) / u.Size
			row[n+q+p] -= row[acting+j] * u.Centre
		}
	}
	for i := range net.States {
		result(rows[i], i, 1)
		for c := 0; c < p && net.Gain != nil; c++ {
			rows[i][n+q+c] = net.Gain[c*net.States+i] / m.Outputs[c].Size
		}
	}
	for i := net.States; i < last; i++ {
		if j := i - net.States; j < q {
			rows[i][n+j] = 1
		} else {
			rows[i][i-q] = 1
		}
	}
	for c, y := range m.Outputs {
		row := rows[n+c]
		result(row, net.States+c, y.Size)
		row[n+q+c] = 1
		row[n+q+p] += y.Centre
		if m.Difference {
			row[last+c] = 1
			copy(rows[last+c], row)
		}
	}
	return rows
}

// Facts describes the model for runexp model show.
func (m *model) Facts(int, []string, []float64) [][2]string {
	facts := [][2]string{{"states", fmt.Sprint(m.Members[0].States)}}
	if len(m.Inputs) > 0 {
		facts = append(facts, [2]string{"input delay", fmt.Sprint(m.Delay)})
	}
	if m.Members[0].Features > 0 {
		facts = append(facts, [2]string{"networks averaged", fmt.Sprint(len(m.Members))})
	}
	if m.Difference {
		facts = append(facts, [2]string{"integrator", "the model predicts the change of each output, and adds those up"})
	}
	return facts
}

package polynomial

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
	"runexp/models/internal/component/backtest"
	"runexp/models/internal/vec"
	"runexp/models/narx"
)

// A monomial is an earlier one times one variable, given by their places. The first of a list is the constant.
type monomial [2]int

// monomials lists those of some variables up to a degree, the lower degrees first.
func monomials(variables, degree int) []monomial {
	all := []monomial{{}}
	for from := 0; degree > 0; degree-- {
		to := len(all)
		for parent := from; parent < to; parent++ {
			for v := all[parent][1]; v < variables; v++ {
				all = append(all, monomial{parent, v})
			}
		}
		from = to
	}
	return all
}

// A model is a weighted sum of Monomials in the variables (x − Centre)/Scale.
type model struct {
	Window    narx.Window `json:"window"`
	Inputs    int         `json:"inputs"`
	Centre    []float64   `json:"centre"`
	Scale     []float64   `json:"scale"`
	Monomials []monomial  `json:"monomials"`
	// Weights is [output][monomial], and Residual is each output's one-step noise variance.
	Weights  [][]float64       `json:"weights"`
	Residual []float64         `json:"residual"`
	Ranges   []backtest.Range  `json:"ranges,omitempty"`
	Growth   []backtest.Growth `json:"growth"`
}

func (m *model) valid() bool {
	outputs, width := len(m.Weights), len(m.Centre)
	for k, term := range m.Monomials {
		if min(term[0], term[1]) < 0 || k > 0 && term[0] >= k || term[1] >= width {
			return false
		}
	}
	return len(m.Monomials) > 0 && len(m.Scale) == width && m.Window.Width(outputs, m.Inputs) == width && len(m.Residual) == outputs &&
		len(m.Ranges) <= outputs && backtest.Valid(m.Growth, outputs) &&
		!slices.ContainsFunc(m.Weights, func(w []float64) bool { return len(w) != len(m.Monomials) })
}

// evaluate sets values to the monomials at the regressor vector x. It overwrites z.
func (m *model) evaluate(values, z, x []float64) {
	for d, v := range x {
		z[d] = (v - m.Centre[d]) / m.Scale[d]
	}
	values[0] = 1
	for k, term := range m.Monomials[1:] {
		values[k+1] = values[term[0]] * z[term[1]]
	}
}

// design returns a row for each monomial, with its value at each row of x.
func (m *model) design(x *mat.Dense) vec.Matrix {
	n, width := x.Dims()
	byRow, byTerm, z := vec.New(n, len(m.Monomials)), vec.New(len(m.Monomials), n), make([]float64, width)
	for i := range n {
		m.evaluate(byRow.Row(i), z, x.RawRowView(i))
	}
	vec.Transpose(byTerm, byRow)
	return byTerm
}

// prune drops the monomials that have no weight, and that no other is built on.
func (m *model) prune() {
	needed, places := make([]bool, len(m.Monomials)), make([]int, len(m.Monomials))
	for k, term := range slices.Backward(m.Monomials) {
		needed[k] = k == 0 || needed[k] || slices.ContainsFunc(m.Weights, func(w []float64) bool { return w[k] != 0 })
		needed[term[0]] = needed[term[0]] || needed[k]
	}
	kept := 0
	for k, term := range m.Monomials {
		if needed[k] {
			m.Monomials[kept], places[k] = monomial{places[term[0]], term[1]}, kept
			for _, w := range m.Weights {
				w[kept] = w[k]
			}
			kept++
		}
	}
	m.Monomials = m.Monomials[:kept]
	for c, w := range m.Weights {
		m.Weights[c] = w[:kept]
	}
}

func (m *model) Noise() []float64 { return m.Residual }

func (m *model) Predictor(*rand.Rand) narx.Predictor {
	values, z := make([]float64, len(m.Monomials)), make([]float64, len(m.Centre))
	return func(mean, variance, x *mat.Dense) {
		variance.Zero()
		rows, _ := x.Dims()
		for i := range rows {
			next := mean.RawRowView(i)
			m.evaluate(values, z, x.RawRowView(i))
			for c, w := range m.Weights {
				next[c] = vec.Dot(w, values)
			}
			backtest.Hold(next, x.RawRowView(i), m.Ranges, m.Window.Difference)
		}
	}
}

func (m *model) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	f, err := m.Window.Forecast(ctx, m, q)
	if err == nil {
		backtest.Apply(f, m.Growth)
	}
	return f, err
}

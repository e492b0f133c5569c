package modelfile

import (
	"cmp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
)

// StateSpaceFile holds the StateSpace of a linear model.
const StateSpaceFile = "statespace.json"

// MostStates bounds the order of a StateSpace.
const MostStates = 500

// mostSavedStates bounds that of StateSpaceFile, which every fit writes. The file grows with the
// square of the order, and the time to find its equilibrium with the cube.
const mostSavedStates = 100

// A StateSpace is a linear model in the data's units, with its matrices as lists of rows. With e the
// error of the one-step prediction, which a simulation takes as zero,
//
//	x′ = A x + B (u − u0) + K e + drift        y = y0 + C x + D (u − u0) + e
type StateSpace struct {
	A [][]float64 `json:"A"`
	B [][]float64 `json:"B"`
	C [][]float64 `json:"C"`
	D [][]float64 `json:"D"`
	K [][]float64 `json:"K"`
	// Dt is the sampling step, in seconds if the data have dates. It is 1 if it is not known.
	Dt float64   `json:"dt"`
	U0 []float64 `json:"u0"`
	Y0 []float64 `json:"y0"`
	// Drift is nil unless the model integrates a constant that no input can balance.
	Drift   []float64 `json:"drift,omitempty"`
	Outputs []string  `json:"outputs"`
	Inputs  []string  `json:"inputs"`
	// Transform, if set, says that y is the logarithm of the outputs.
	Transform string `json:"transform,omitempty"`
}

// An affine model gives itself as x′ = [A B K b] (x, u, e, 1) and y = [C D I d] (x, u, e, 1), in its own
// units. The rows for y follow those for x′. It gives nil if it is not linear.
type affine interface{ Affine() [][]float64 }

// observerForm writes y(t) = Σ Aᵢ y(t−i) + Σ Bⱼ u(t−j) + b + e as an affine model does. Block i of the
// state is the part of y(t + i) that the samples before t have already fixed.
func observerForm(m linear, outputs, inputs, most int) [][]float64 {
	depth := 0
	for a := range outputs {
		m.Coefficients(a, func(_, lag int, _ float64) { depth = max(depth, lag) })
	}
	n := depth * outputs
	if n == 0 || n > most {
		return nil
	}
	rows := forecast.Grid(n+outputs, n+inputs+outputs+1)
	for a, y := range rows[n:] {
		y[a], y[n+inputs+a] = 1, 1
		y[len(y)-1] = m.Coefficients(a, func(channel, lag int, weight float64) {
			if lag == 0 {
				y[n+channel-outputs] = weight
			}
		})
	}
	for a := range outputs {
		m.Coefficients(a, func(channel, lag int, weight float64) {
			switch {
			case channel < outputs:
				floats.AddScaled(rows[(lag-1)*outputs+a], weight, rows[n+channel])
			case lag > 0:
				rows[(lag-1)*outputs+a][n+channel-outputs] += weight
			}
		})
	}
	for i := range n - outputs {
		rows[i][i+outputs]++
	}
	return rows
}

// varying returns the places of the channels that a model sees.
func varying(scales []forecast.Scale) (places []int) {
	for c, s := range scales {
		if s.Spread != 0 {
			places = append(places, c)
		}
	}
	return places
}

// StateSpace returns nil if the model is not linear, has no state, or has more than MostStates.
func (m Fit) StateSpace() *StateSpace { return m.stateSpace(MostStates) }

func (m Fit) stateSpace(most int) *StateSpace {
	outputs, inputs := varying(m.Fitted.Outputs), varying(m.Fitted.Inputs)
	var rows [][]float64
	switch model := m.Model.(type) {
	case affine:
		rows = model.Affine()
	case linear:
		rows = observerForm(model, len(outputs), len(inputs), most)
	}
	n, p, q := len(rows)-len(outputs), len(m.Fitted.Outputs), len(m.Fitted.Inputs)
	if n <= 0 || n > most {
		return nil
	}
	plain, _ := strconv.ParseFloat(m.Provenance.Step, 64) // 0 unless the step is a plain number
	s := &StateSpace{
		A: forecast.Grid(n, n), B: forecast.Grid(n, q), C: forecast.Grid(p, n), D: forecast.Grid(p, q), K: forecast.Grid(n, p),
		Dt: cmp.Or(m.Provenance.StepLength, plain, 1), U0: make([]float64, q), Y0: make([]float64, p),
		Outputs: m.About.Outputs, Inputs: append([]string{}, m.About.Inputs...), Transform: m.Marginal.Transform,
	}
	for c, scale := range m.Fitted.Outputs {
		s.Y0[c] = scale.Centre
	}
	for c, scale := range m.Fitted.Inputs {
		s.U0[c] = scale.Centre
	}
	// constant returns a row's value at x = 0 and u = u0, and writes its slope by each input.
	constant := func(slopes, row []float64, factor float64) float64 {
		value := row[len(row)-1]
		for j, c := range inputs {
			u := m.Fitted.Inputs[c]
			slopes[c] = factor * row[n+j] / u.Factor
			value += row[n+j] * (u.Centre - u.Shift) / u.Factor
		}
		return factor * value
	}
	drift := make([]float64, n)
	for i, row := range rows[:n] {
		copy(s.A[i], row)
		drift[i] = constant(s.B[i], row, 1)
		for j, c := range outputs {
			s.K[i][c] = row[n+len(inputs)+j] / m.Fitted.Outputs[c].Factor
		}
	}
	for j, c := range outputs {
		y := m.Fitted.Outputs[c]
		floats.ScaleTo(s.C[c], y.Factor, rows[n+j][:n])
		s.Y0[c] = y.Shift + constant(s.D[c], rows[n+j], y.Factor)
	}
	s.balance(drift)
	return s
}

// balance moves the origin to an equilibrium, where (I − A) x − B δu = drift. It keeps u0 if it can,
// which it cannot if the model integrates.
func (s *StateSpace) balance(drift []float64) {
	n, q := len(s.A), len(s.U0)
	system, right := mat.NewDense(n, n+q, nil), mat.NewVecDense(n, drift)
	for i := range n {
		floats.ScaleTo(system.RawRowView(i), -1, slices.Concat(s.A[i], s.B[i]))
		system.RawRowView(i)[i]++
	}
	var (
		lu    mat.LU
		svd   mat.SVD
		shift mat.VecDense
	)
	if lu.Factorize(system.Slice(0, n, 0, n)); lu.Cond() > 1e10 || lu.SolveVecTo(&shift, false, right) != nil {
		if !svd.Factorize(system, mat.SVDThin) || svd.Rank(1e-12) < n {
			s.Drift = drift
			return
		}
		shift.Reset()
		svd.SolveVecTo(&shift, right, n)
	}
	moved := append(slices.Clone(shift.RawVector().Data), make([]float64, q)...)
	floats.Add(s.U0, moved[n:n+q])
	for c := range s.Y0 {
		s.Y0[c] += floats.Dot(s.C[c], moved[:n]) + floats.Dot(s.D[c], moved[n:n+q])
	}
}

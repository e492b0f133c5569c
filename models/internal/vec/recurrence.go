package vec

import "math"

// A Recurrence is a state-space model with one layer of features:
//
//	z = (x, u, 1),   h = φ(Wᵀz),   (x′, y) = Mᵀ(z, h)
type Recurrence struct {
	States int
	W, M   Matrix
	// Cosine makes φ the cosine. Otherwise it is tanh.
	Cosine bool
	// Limit holds each state within ±Limit.
	Limit []float64
}

// TapeWidth is the length of (z, h, φ′), which is what a step records.
func (r Recurrence) TapeWidth() int { return r.W.Rows + 2*r.W.Cols }

func (r Recurrence) check() {
	r.W.check()
	r.M.check()
	need(0 <= r.States && r.States < r.W.Rows && r.States < r.M.Cols && r.M.Rows == r.W.Rows+r.W.Cols && len(r.Limit) == r.States)
}

// Simulate takes a step for each row of u, and writes that row of y and of tape. The first
// States elements of x are the state, which it moves on. The rest get the last outputs.
func (r Recurrence) Simulate(x []float64, y, tape, u Matrix) {
	r.check()
	y.check()
	tape.check()
	u.check()
	n, z, h := r.States, r.W.Rows, r.W.Cols
	need(len(x) == r.M.Cols && y.Cols == len(x)-n && u.Cols == z-n-1 && tape.Cols == r.TapeWidth() && y.Rows == u.Rows && tape.Rows == u.Rows)
	if native {
		nativeSimulate(r, x, y, tape, u)
		return
	}
	for t := range u.Rows {
		v := tape.Row(t)
		copy(v, x[:n])
		if u.Cols > 0 {
			copy(v[n:], u.Row(t))
		}
		v[z-1] = 1
		features, slopes := v[z:z+h], v[z+h:]
		MulVecT(features, 1, r.W, v[:z], 0)
		for k, a := range features {
			if r.Cosine {
				features[k], slopes[k] = math.Cos(a), -math.Sin(a)
				continue
			}
			features[k] = math.Tanh(a)
			slopes[k] = 1 - features[k]*features[k]
		}
		MulVecT(x, 1, r.M, v[:z+h], 0)
		for i, limit := range r.Limit {
			x[i] = min(max(x[i], -limit), limit)
		}
		copy(y.Row(t), x[n:])
	}
}

// SensitivityColumns is what the number of columns of a Sensitivity is a multiple of.
const SensitivityColumns = 16

// A Sensitivity holds the derivatives of a Recurrence's state by some parameters, one to a
// column. With the state held, the derivative of element i of (x′, y) by parameter c is
//
//	Weight[i, c] · tape[First[c]] · tape[Second[c]]
//
// which is the form that every element of W and of M has.
type Sensitivity struct {
	// State and Weight have a row for each element of (x′, y).
	State, Weight Matrix
	First, Second []int32

	work []float64
}

// Propagate carries s along the steps of a tape, and writes the derivatives of each step's
// outputs to rows of jacobian. It takes no account of Limit.
func (r Recurrence) Propagate(s *Sensitivity, jacobian, tape Matrix) {
	r.check()
	s.State.check()
	s.Weight.check()
	jacobian.check()
	tape.check()
	n, z, h, rows, cols := r.States, r.W.Rows, r.W.Cols, r.M.Cols, s.State.Cols
	need(cols > 0 && cols%SensitivityColumns == 0 && len(s.First) == cols && len(s.Second) == cols && tape.Cols == r.TapeWidth())
	need(s.State.Rows == rows && s.Weight.Rows == rows && s.Weight.Cols == cols && jacobian.Cols == cols && jacobian.Rows == tape.Rows*(rows-n))
	for c := range cols {
		need(0 <= min(s.First[c], s.Second[c]) && int(max(s.First[c], s.Second[c])) < tape.Cols)
	}
	if size := (rows+1)*cols + n*(rows+SensitivityColumns) + h; len(s.work) < size {
		s.work = make([]float64, size)
	}
	if native {
		nativePropagate(r, s, jacobian, tape)
		return
	}
	next, byState := View(rows, cols, s.work), View(n, rows, s.work[rows*cols:])
	for t := range tape.Rows {
		v := tape.Row(t)
		for j := range n {
			copy(byState.Row(j), r.M.Row(j))
			for k, slope := range v[z+h:] {
				AddScaled(byState.Row(j), r.W.At(j, k)*slope, r.M.Row(z+k))
			}
		}
		MulTN(next, 1, byState, s.State.Slice(0, n, 0, cols), 0)
		for i := range rows {
			state := s.State.Row(i)
			for c, weight := range s.Weight.Row(i) {
				state[c] = next.At(i, c) + weight*v[s.First[c]]*v[s.Second[c]]
			}
			if i >= n {
				copy(jacobian.Row(t*(rows-n)+i-n), state)
			}
		}
	}
}

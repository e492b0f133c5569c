package gpssm

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
	"runexp/models/internal/statespace"
	"runexp/models/internal/vec"
)

// longestGuess bounds the lags of the first guess, whose cost is cubic in them.
const longestGuess = 20

// firstPath guesses the states, as states × samples, by a subspace method. The first are
// the outputs. The others are the principal directions of what the past says, by linear
// regression, about the coming outputs, beyond what the present outputs say. A direction
// that the data do not have starts as noise.
func firstPath(s statespace.Structure, train forecast.Series, rng *rand.Rand) vec.Matrix {
	n, outputs := train.Len(), len(train.Outputs)
	path := vec.New(s.States, n)
	present := shifted(train.Outputs, n, 0, 0)
	vec.Copy(path.Slice(0, outputs, 0, n), present)
	if s.States == outputs {
		return path
	}
	lags := max(min(s.Lags, longestGuess), s.States)
	past := stack(shifted(train.Outputs, n, 1-lags, 0), shifted(train.Inputs, n, 1-lags-s.InputDelay, -s.InputDelay))
	all := stack(past, shifted(train.Inputs, n, 1-s.InputDelay, lags-s.InputDelay))
	future := shifted(train.Outputs, n, 1, lags)
	vec.MulTN(future, 1, regress(future, all).Slice(0, past.Rows, 0, future.Rows), past, 0)
	vec.MulTN(future, -1, regress(future, present), present, 1)

	gram := vec.New(future.Rows, future.Rows)
	vec.GramNT(gram, 1/float64(n), future, 0)
	var eigen mat.EigenSym
	var vectors mat.Dense
	var values []float64
	if eigen.Factorize(mat.NewSymDense(gram.Rows, gram.Data), true) {
		values = eigen.Values(nil)
		eigen.VectorsTo(&vectors)
	}
	for d := outputs; d < s.States; d++ {
		if k := len(values) - 1 - (d - outputs); k >= 0 && values[k] > 1e-8 {
			direction := mat.Col(nil, k, &vectors)
			// An eigenvector's sign is a matter of rounding.
			sign := math.Copysign(1, floats.Max(direction)+floats.Min(direction))
			vec.MulVecT(path.Row(d), sign/math.Sqrt(values[k]), future, direction, 0)
			continue
		}
		for t := range n {
			path.Set(d, t, rng.NormFloat64())
		}
	}
	return path
}

// shifted has a row for each channel at each offset from first to last. A gap, or a sample
// beyond either end, holds the value before it.
func shifted(channels [][]float64, n, first, last int) vec.Matrix {
	out := vec.New((last-first+1)*len(channels), n)
	for i := range out.Rows {
		var held float64
		for t := range n {
			if v := channels[i%len(channels)][max(0, min(n-1, t+first+i/len(channels)))]; !math.IsNaN(v) {
				held = v
			}
			out.Set(i, t, held)
		}
	}
	return out
}

func stack(top, bottom vec.Matrix) vec.Matrix {
	return vec.View(top.Rows+bottom.Rows, top.Cols, append(top.Data[:len(top.Data):len(top.Data)], bottom.Data...))
}

// regress returns the ridge regression W for which y ≈ Wᵀx, or zeros if there is none.
func regress(y, x vec.Matrix) vec.Matrix {
	gram, w := vec.New(x.Rows, x.Rows), vec.New(x.Rows, y.Rows)
	vec.GramNT(gram, 1, x, 0)
	for i := range x.Rows {
		gram.Row(i)[i] *= 1 + 1e-4
		gram.Row(i)[i] += 1e-12
	}
	if vec.Cholesky(gram) {
		vec.MulNT(w, 1, x, y, 0)
		vec.SolveT(w, gram)
		vec.Solve(w, gram)
	}
	return w
}

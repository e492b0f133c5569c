package subspace

import (
	"math"
	"math/rand/v2"
	"slices"

	"runexp/models/forecast"
	"runexp/models/internal/component/statespace"
	"runexp/models/internal/vec"
)

// LongestGuess bounds the lags of Path, whose cost is cubic in them.
const LongestGuess = 20

// Path guesses the states, as states × samples. The first are
// the outputs. The others are the principal directions of what the past says, by linear
// regression, about the coming outputs, beyond what the present outputs say. A direction
// that the data do not have starts as noise.
func Path(s statespace.Structure, train forecast.Series, rng *rand.Rand) vec.Matrix {
	n, outputs := train.Len(), len(train.Outputs)
	path := vec.New(s.States, n)
	present := shifted(train.Outputs, train, 0, 0)
	vec.Copy(path.Slice(0, outputs, 0, n), present)
	if s.States == outputs {
		return path
	}
	lags := max(min(s.Lags, LongestGuess), s.States)
	train.Inputs = acting(train, s.InputDelay)
	past := stack(shifted(train.Outputs, train, 1-lags, 0), shifted(train.Inputs, train, 1-lags-s.InputDelay, -s.InputDelay))
	all := stack(past, shifted(train.Inputs, train, 1-s.InputDelay, lags-s.InputDelay))
	future := shifted(train.Outputs, train, 1, lags)
	vec.MulTN(future, 1, regress(future, all).Slice(0, past.Rows, 0, future.Rows), past, 0)
	vec.MulTN(future, -1, regress(future, present), present, 1)

	gram := vec.New(future.Rows, future.Rows)
	vec.GramNT(gram, 1/float64(n), future, 0)
	directions := principal(gram)
	for d := outputs; d < s.States; d++ {
		if k := d - outputs; k < len(directions) && directions[k].variance > 1e-8 {
			vec.MulVecT(path.Row(d), 1/math.Sqrt(directions[k].variance), future, directions[k].axis, 0)
			continue
		}
		for t := range n {
			path.Set(d, t, rng.NormFloat64())
		}
	}
	return path
}

// acting returns the inputs with a gap for those whose effect would fall after a break.
func acting(train forecast.Series, delay int) (inputs [][]float64) {
	for _, u := range train.Inputs {
		u = slices.Clone(u)
		for _, at := range train.Breaks {
			for t := max(at-delay, 0); t < at; t++ {
				u[t] = math.NaN()
			}
		}
		inputs = append(inputs, u)
	}
	return inputs
}

// shifted has a row for each channel at each offset from first to last. A gap, or a sample
// beyond either end of its record, holds the value before it.
func shifted(channels [][]float64, train forecast.Series, first, last int) vec.Matrix {
	out := vec.New((last-first+1)*len(channels), train.Len())
	for i := range out.Rows {
		from := 0
		for _, record := range train.Records() {
			var held float64
			end := from + record.Len()
			for t := from; t < end; t++ {
				if v := channels[i%len(channels)][max(from, min(end-1, t+first+i/len(channels)))]; !math.IsNaN(v) {
					held = v
				}
				out.Set(i, t, held)
			}
			from = end + 1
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
	vec.MulNT(w, 1, x, y, 0)
	coefficients(w, gram, 1e-4)
	return w
}

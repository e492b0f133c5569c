package nlss

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/internal/vec"
)

const (
	// longestDeadTime bounds the search, as does a fifth of the longest segment.
	longestDeadTime = 200
	// whiteningLags is the order of the autoregression that whitens a channel.
	whiteningLags = 3
)

// deadTimes returns, for each input, the samples that pass before it first acts on an output, or −1
// if it is not seen to act. It also returns the largest correlation of the descent's errors with an input
// that acts late, or 0 if that may be chance.
//
// With each channel whitened by its own autoregression, the correlation of an output with an input
// has a spike at the dead time (Haugh and Box, 1977).
func (d *descent) deadTimes() (times []int, unexplained float64) {
	segments := sample(d.segments, judgedSamples)
	lags := min(longestOf(segments)/5, longestDeadTime)
	channel := func(m vec.Matrix, c int) (runs [][]float64) {
		for _, s := range segments {
			runs = append(runs, column(rows(m, s.from, s.to), c))
		}
		return prewhiten(runs)
	}
	var outputs, inputs [][][]float64
	for c := range d.net.Outputs {
		outputs = append(outputs, channel(d.record.y, c))
	}
	chance := 4.5 / math.Sqrt(float64(total(segments)))
	times = slices.Repeat([]int{-1}, d.net.Inputs)
	for j := range times {
		inputs = append(inputs, channel(d.record.u, j))
		for _, y := range outputs {
			r := correlations(y, inputs[j], lags)
			limit := max(chance, 0.3*floats.Max(r))
			if first := slices.IndexFunc(r, func(v float64) bool { return v > limit }); first >= 0 && (times[j] < 0 || first < times[j]) {
				times[j] = first
			}
		}
	}
	if !slices.ContainsFunc(times, isLate) {
		return times, 0
	}
	_, errors := d.simulation()
	for _, e := range errors {
		e = prewhiten(e)
		for j, u := range inputs {
			if !isLate(times[j]) {
				continue
			}
			if r := floats.Max(correlations(e, u, min(times[j]+whiteningLags, lags))); r > chance {
				unexplained = max(unexplained, r)
			}
		}
	}
	return times, unexplained
}

// isLate allows for the one step that a state takes anyway, and one that the whitening may hide.
func isLate(deadTime int) bool { return deadTime > 2 }

// prewhiten returns the errors of an autoregression of some runs, with a sum of squares of 1, and 0 for each that is not known.
func prewhiten(runs [][]float64) (white [][]float64) {
	const width = whiteningLags + 1
	gram, weights := vec.New(width, width), make([]float64, width)
	each := func(visit func(run, t int, x []float64, y float64)) {
		x := slices.Repeat([]float64{1}, width)
		for i, run := range runs {
			for t := whiteningLags; t < len(run); t++ {
				if copy(x, run[t-whiteningLags:t]); !floats.HasNaN(run[t-whiteningLags : t+1]) {
					visit(i, t, x, run[t])
				}
			}
		}
	}
	each(func(_, _ int, x []float64, y float64) {
		for i, v := range x {
			floats.AddScaled(gram.Row(i), v, x)
			weights[i] += v * y
		}
	})
	for i := range width {
		gram.Row(i)[i] += 1e-9 * gram.At(i, i)
	}
	if vec.Cholesky(gram) {
		vec.SolveVecT(weights, gram)
		vec.SolveVec(weights, gram)
	} else {
		clear(weights)
	}
	for _, run := range runs {
		white = append(white, make([]float64, len(run)))
	}
	squares := 1e-300
	each(func(run, t int, x []float64, y float64) {
		white[run][t] = y - floats.Dot(weights, x)
		squares += white[run][t] * white[run][t]
	})
	for _, run := range white {
		floats.Scale(1/math.Sqrt(squares), run)
	}
	return white
}

// correlations returns |Σ y(t) u(t − lag)| for each lag from 0 to lags.
func correlations(y, u [][]float64, lags int) []float64 {
	r := make([]float64, lags+1)
	for lag := range r {
		for i, run := range y {
			if lag < len(run) {
				r[lag] += floats.Dot(run[lag:], u[i][:len(run)-lag])
			}
		}
		r[lag] = math.Abs(r[lag])
	}
	return r
}

// withEarlierInputs lengthens a past that is shorter than a dead time that the fit found, and that
// the user therefore could not allow for. The inputs are taken to have held their first values.
func (c coding) withEarlierInputs(q forecast.Query) forecast.Query {
	missing := c.Delay - q.Past.Len()
	if missing <= 0 || missing > c.DeadTime {
		return q
	}
	earlier := forecast.Series{Outputs: forecast.Grid(len(c.Outputs), missing), Inputs: forecast.Grid(len(c.Inputs), missing)}
	for _, y := range earlier.Outputs {
		fill(y, math.NaN())
	}
	for j, u := range earlier.Inputs {
		fill(u, slices.Concat(q.Past.Inputs[j], q.Inputs[j])[0])
	}
	q.Past = earlier.Append(q.Past)
	return q
}

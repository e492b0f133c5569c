package drgp

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/drgp/internal/layer"
	"runexp/models/forecast"
	"runexp/models/internal/vec"
)

// freedom holds 2ν for each Matérn kernel, whose spectral density is Student's t with
// that many degrees of freedom. The SE kernel's is normal.
var freedom = map[string]int{"se": 0, "matern12": 1, "matern32": 3, "matern52": 5}

// start returns the untrained layer for the given rows. The name tells its random numbers
// and its warnings from those of other layers.
func (r recipe) start(ctx context.Context, name string, rows layer.Rows, targets vec.Matrix) *layer.Layer {
	x := rows.Mean
	l := &layer.Layer{Inducing: r.inducing, SignalVariance: r.SignalVariance, NoiseVariance: r.NoiseVariance, Lengthscales: ranges(x)}
	if r.Lengthscales == "root-range" {
		for q, scale := range l.Lengthscales {
			l.Lengthscales[q] = math.Sqrt(scale)
		}
	}
	picked, features := distinctRows(x, r.Features, forecast.Stream(r.seed, "pseudo-inputs of "+name)), r.Features
	if r.inducing && len(picked) < features {
		features = len(picked)
		forecast.Warn(ctx, "features is %d, but %s has only %d distinct rows, so it gets %d pseudo-inputs", r.Features, name, features, features)
	}
	for m := range features {
		l.PseudoInputs = append(l.PseudoInputs, x.Row(picked[m%len(picked)])...)
	}
	if r.PseudoInputs == "zero" {
		clear(l.PseudoInputs)
	}
	if r.Period > 0 {
		l.Carriers = slices.Repeat([]float64{2 * math.Pi / r.Period}, x.Cols)
	}
	if r.kernel != "" {
		rng := forecast.Stream(r.seed, "spectrum of "+name)
		for range features {
			l.SpectralPoints = append(l.SpectralPoints, spectralPoint(x.Cols, freedom[r.kernel], rng)...)
			l.Phases = append(l.Phases, 2*math.Pi*rng.Float64())
		}
	}
	if r.spectralVariance > 0 {
		l.SpectralVariances = slices.Repeat([]float64{r.spectralVariance}, x.Cols)
		if r.separate {
			l.SpectralVariances = slices.Repeat(l.SpectralVariances, features)
		}
	}
	if r.Lengthscales == "search" {
		l.Lengthscales = searchLengthscales(ctx, l, rows, targets)
	}
	return l
}

// searchLengthscales returns l's length scales, divided by the power of 4 that has the best
// ELBO. Descent from length scales that are far too long calls the signal noise. Each is
// also tried with much noise, so that real noise does not pass for signal.
func searchLengthscales(ctx context.Context, l *layer.Layer, rows layer.Rows, targets vec.Matrix) []float64 {
	trial := l.Clone()
	best, highest := l.Lengthscales, math.Inf(-1)
	for range 4 {
		for _, trial.NoiseVariance = range []float64{l.NoiseVariance, l.SignalVariance / 2} {
			if elbo := trial.ELBO(ctx, layer.Gradient{}, rows, targets); elbo > highest {
				best, highest = slices.Clone(trial.Lengthscales), elbo
			}
		}
		floats.Scale(0.25, trial.Lengthscales)
	}
	return best
}

// spectralPoint draws from the multivariate t distribution, or the normal if dof is 0:
//
//	z = g √(dof / χ²),    g ~ N(0, I)
func spectralPoint(inputs, dof int, rng *rand.Rand) []float64 {
	scaling := 1.0
	if dof > 0 {
		var chiSquare float64
		for range dof {
			chiSquare += math.Pow(rng.NormFloat64(), 2)
		}
		scaling = math.Sqrt(float64(dof) / chiSquare)
	}
	z := make([]float64, inputs)
	for q := range z {
		z[q] = scaling * rng.NormFloat64()
	}
	return z
}

// ranges returns max − min of each column, or 1 where that is zero.
func ranges(x vec.Matrix) []float64 {
	low, high := slices.Clone(x.Row(0)), slices.Clone(x.Row(0))
	for n := range x.Rows {
		for q, v := range x.Row(n) {
			low[q], high[q] = min(low[q], v), max(high[q], v)
		}
	}
	for q := range high {
		high[q] -= low[q]
		if high[q] < 100*varianceFloor {
			high[q] = 1
		}
	}
	return high
}

// distinctRows returns the indices of at most limit different rows, in random order.
func distinctRows(x vec.Matrix, limit int, rng *rand.Rand) []int {
	var picked []int
	seen, rounded := map[string]bool{}, make([]int64, x.Cols)
	for _, n := range rng.Perm(x.Rows) {
		// Rows that differ by rounding alone count as one, whatever the data's units were.
		for q, v := range x.Row(n) {
			rounded[q] = int64(math.Round(v * 1e4))
		}
		if key := fmt.Sprint(rounded); !seen[key] {
			seen[key], picked = true, append(picked, n)
			if len(picked) == limit {
				break
			}
		}
	}
	return picked
}

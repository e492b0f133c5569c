package ensemble

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/metric"
)

// alike fails unless a forecasts the same samples as first.
func alike(a, first *forecasts.Set) error {
	if !slices.Equal(a.Outputs, first.Outputs) || len(a.Origins) != len(first.Origins) {
		return fmt.Errorf("it forecasts %q from %d origins, and the first member %q from %d", a.Outputs, len(a.Origins), first.Outputs, len(first.Origins))
	}
	sameSample := func(x, y [][]float64) bool { return slices.EqualFunc(x, y, floats.Same) }
	for i, o := range a.Origins {
		switch other := first.Origins[i]; {
		case o.At != other.At || o.Steps() != other.Steps():
			return fmt.Errorf("it has %d steps from origin %d, where the first member has %d from origin %d", o.Steps(), o.At, other.Steps(), other.At)
		case !slices.EqualFunc(o.Truth, other.Truth, sameSample):
			return errors.New("it is a forecast of other data than the first member")
		}
	}
	return nil
}

// mix returns the mixture, and each member's share in it, averaged over the origins.
func mix(sets []*forecasts.Set, weights []float64, trim *trimming) (mixed *forecasts.Set, shares []float64) {
	mixed, shares = new(*sets[0]), make([]float64, len(sets))
	mixed.Origins = slices.Clone(mixed.Origins)
	for i := range mixed.Origins {
		var (
			parts   []*forecast.Forecast
			w       []float64
			indices []int
		)
		for k, set := range sets {
			if f := set.Origins[i].Forecast; !f.Diverged && weights[k] > 0 {
				parts, w, indices = append(parts, f), append(w, weights[k]), append(indices, k)
			}
		}
		if len(parts) == 0 {
			mixed.Origins[i].Forecast = sets[floats.MaxIdx(weights)].Origins[i].Forecast
			continue
		}
		if trim != nil {
			trim.dropStrays(w, parts, mixed.Spread)
		}
		floats.Scale(1/floats.Sum(w), w)
		for j, k := range indices {
			shares[k] += w[j] / float64(len(mixed.Origins))
		}
		mixed.Origins[i].Forecast = moments(parts, w)
	}
	return mixed, shares
}

// A trimming finds the members that ran away, without the truth.
type trimming struct {
	multiple float64
	// usual is the members' median validation MSE, or 0. A member that is right where the
	// others are wrong is about that far from them.
	usual float64
}

// dropStrays zeroes the weight of each part whose root mean square distance from the parts'
// median forecast is a multiple both of the median distance and of the usual error.
func (t trimming) dropStrays(w []float64, parts []*forecast.Forecast, spread []float64) {
	values, squares := make([]float64, len(parts)), make([]float64, len(parts))
	for c, means := range parts[0].Mean {
		for step := range means {
			for k, p := range parts {
				values[k] = p.Mean[c][step]
			}
			middle := metric.Median(values)
			for k, p := range parts {
				d := (p.Mean[c][step] - middle) / cmp.Or(spread[c], 1)
				squares[k] += d * d / float64(len(means)*len(spread))
			}
		}
	}
	limit := t.multiple * t.multiple * max(metric.Median(slices.Clone(squares)), t.usual)
	for k, square := range squares {
		if square > limit {
			w[k] = 0
		}
	}
}

// moments returns those of a mixture of Gaussians whose weights sum to 1:
//
//	μ = Σ w_k μ_k,   V = Σ w_k (V_k + (μ_k − μ)(μ_k − μ)ᵀ)
//
// It has no variance if any part has none.
func moments(parts []*forecast.Forecast, w []float64) *forecast.Forecast {
	n, steps := len(parts[0].Mean), len(parts[0].Mean[0])
	f := forecast.New(n, steps)
	for k, p := range parts {
		for c := range n {
			floats.AddScaled(f.Mean[c], w[k], p.Mean[c])
		}
	}
	if slices.ContainsFunc(parts, func(p *forecast.Forecast) bool { return p.Variance == nil }) {
		f.Variance = nil
		return f
	}
	covariance := forecast.Grid(steps, n*n)
	for step, v := range covariance {
		for k, p := range parts {
			for i := range v {
				a, b, own := i/n, i%n, 0.0
				if a == b {
					own = p.Variance[a][step]
				} else if p.Covariance != nil {
					own = p.Covariance[step][i]
				}
				v[i] += w[k] * math.FMA(p.Mean[a][step]-f.Mean[a][step], p.Mean[b][step]-f.Mean[b][step], own)
			}
		}
		for a := range n {
			f.Variance[a][step] = v[a*n+a]
		}
	}
	if n > 1 {
		f.Covariance = covariance
	}
	return f
}

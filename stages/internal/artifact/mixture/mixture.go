// Package mixture is mixture.json, the recipe by which ensemble and calibrate made a forecast
// of its members'. A saved ensemble follows the same recipe.
package mixture

import (
	"errors"
	"io/fs"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/calibration"
	"runexp/stages/internal/artifact/forecasts"
)

const file = "mixture.json"

// A Recipe has a weight for each member. The weights need not sum to 1.
type Recipe struct {
	Members []Member `json:"members"`
	// Spread is each output's standard deviation in the training part. It is nil unless an ensemble made the recipe.
	Spread []float64 `json:"spread"`
	// Trim, unless it is 0, is the multiple beyond which a member is left out as an outlier.
	Trim float64 `json:"trim,omitempty"`
	// Usual is the members' median validation MSE, or 0. A member that is right where the
	// others are wrong is about that far from them.
	Usual float64 `json:"usual,omitempty"`
	// Doubt, unless it is 0, is the multiple beyond which a member loses weight, at Power, for its own uncertainty.
	Doubt float64 `json:"doubt,omitempty"`
	Power float64 `json:"power,omitempty"`
	// Median centres the mixture on the weighted median of the members, in place of their weighted mean.
	Median bool `json:"median,omitempty"`
	// Factors calibrate each output's standard deviation, and may be nil.
	Factors []float64 `json:"factors,omitempty"`
	// Curves calibrate by the step, after Factors. Each list has one for each output.
	Curves [][]calibration.Curve `json:"curves,omitempty"`
	// Shapes calibrate the quantiles, and go by the outputs' names.
	Shapes map[string]forecasts.Shape `json:"shapes,omitempty"`
}

// A Member is known by its place in the list of forecasts, from 1, and by its axes.
type Member struct {
	Place  int     `json:"place"`
	At     string  `json:"at,omitempty"`
	Weight float64 `json:"weight"`
	// Loss is its validation MSE in units of Spread, where Doubt needs that.
	Loss float64 `json:"loss,omitempty"`
	// Factors and Curves had calibrated the member's own forecast before it was mixed, and may be nil.
	Factors []float64             `json:"factors,omitempty"`
	Curves  [][]calibration.Curve `json:"curves,omitempty"`
	// Mixed says that the member is itself an ensemble, whose model has its own factors.
	Mixed bool `json:"mixed,omitempty"`
	// Fallback marks a member without weight that forecasts alone where all the others diverge.
	Fallback bool `json:"fallback,omitempty"`
}

// Write writes the file.
func (r Recipe) Write(t *stage.Task) error { return t.WriteJSON(file, r) }

// Read returns a forecast's recipe. One that no ensemble made is its own single member.
func Read(in stage.Input) (r Recipe, err error) {
	err = in.ReadJSON(file, &r)
	if errors.Is(err, fs.ErrNotExist) {
		return Recipe{Members: []Member{{Place: 1, Weight: 1}}}, nil
	}
	return r, err
}

// Describe records in m how the member's forecast, whose recipe this is, was made.
func (r Recipe) Describe(m *Member) {
	m.Mixed = len(r.Members) > 1 || slices.ContainsFunc(r.Members, func(inner Member) bool { return inner.Mixed || inner.Factors != nil || inner.Curves != nil })
	if !m.Mixed {
		m.Factors, m.Curves = r.Factors, r.Curves
	}
}

// Mix returns the mixture of one forecast from each member, and each one's share in it. It
// leaves out those that diverged, unless they all did. It applies no Factors.
func (r Recipe) Mix(members []*forecast.Forecast) (*forecast.Forecast, []float64) {
	var (
		parts   []*forecast.Forecast
		w       []float64
		indices []int
	)
	shares, heaviest := make([]float64, len(members)), 0
	for k, f := range members {
		weight := r.Members[k].Weight
		if !f.Diverged && weight > 0 {
			parts, w, indices = append(parts, f), append(w, weight), append(indices, k)
		}
		if weight > r.Members[heaviest].Weight {
			heaviest = k
		}
	}
	mixed := new(*members[heaviest])
	if len(parts) > 0 {
		if r.Trim > 0 {
			r.trimOutliers(w, parts)
		}
		if r.Doubt > 0 {
			r.discountDoubtful(w, parts, indices)
		}
		floats.Scale(1/floats.Sum(w), w)
		for j, k := range indices {
			shares[k] = w[j]
		}
		if mixed = moments(parts, w); r.Median {
			centreOnMedian(mixed, parts, w)
		}
	}
	mixed.Marginal = r.marginal(members)
	for k, f := range members {
		if len(parts) == 0 && r.Members[k].Fallback && !f.Diverged && (mixed.Marginal.Transform == "" || mixed.Marginal.Transform == f.Marginal.Transform) {
			spare := moments(members[k:k+1], []float64{1})
			spare.Marginal, shares[k] = mixed.Marginal, 1
			return spare, shares
		}
	}
	return mixed, shares
}

// marginal keeps what all the members with any weight have in common.
func (r Recipe) marginal(members []*forecast.Forecast) forecast.Marginal {
	transforms, nonNegative := []string{}, true
	for k, f := range members {
		if r.Members[k].Weight > 0 {
			transforms = append(transforms, f.Marginal.Transform)
			nonNegative = nonNegative && (f.Marginal.NonNegative || f.Marginal.Transform == forecast.Log)
		}
	}
	transforms = slices.Compact(transforms)
	if len(transforms) != 1 {
		return forecast.Marginal{NonNegative: nonNegative}
	}
	return forecast.Marginal{Transform: transforms[0], NonNegative: nonNegative}
}

// moments returns the mean and covariance of a mixture of Gaussians whose weights sum to 1:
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

package mixture

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/stages/internal/metric"
)

// trimOutliers zeroes the weight of each part k whose mean squared distance d_k from the parts' median
// forecast, in units of Spread, has
//
//	d_k > Trim² max(median d, Usual)
func (r Recipe) trimOutliers(w []float64, parts []*forecast.Forecast) {
	values, squares := make([]float64, len(parts)), make([]float64, len(parts))
	for c, means := range parts[0].Mean {
		for step := range means {
			for k, p := range parts {
				values[k] = p.Mean[c][step]
			}
			middle := metric.Median(values)
			for k, p := range parts {
				d := (p.Mean[c][step] - middle) / cmp.Or(r.Spread[c], 1)
				squares[k] += d * d / float64(len(means)*len(r.Spread))
			}
		}
	}
	limit := r.Trim * r.Trim * max(metric.Median(slices.Clone(squares)), r.Usual)
	for k, square := range squares {
		if square > limit {
			w[k] = 0
		}
	}
}

// discountDoubtful lowers the weight of a part that says that it is lost, as one does that cannot tell its
// state from a short past. With v_k its mean variance over its validation MSE, it is weighted as if that MSE
// were larger by the factor
//
//	max(1, v_k / (Doubt² max(median v, 1)))
//
// The median allows for a horizon or inputs that make every member less sure than in validation.
func (r Recipe) discountDoubtful(w []float64, parts []*forecast.Forecast, members []int) {
	ratios := make([]float64, len(parts))
	var judged []float64
	for k, p := range parts {
		loss := r.Members[members[k]].Loss
		if w[k] == 0 || loss == 0 || p.Variance == nil {
			continue
		}
		for c, variance := range p.Variance {
			spread := cmp.Or(r.Spread[c], 1)
			ratios[k] += floats.Sum(variance) / (spread * spread * loss * float64(len(variance)*len(r.Spread)))
		}
		judged = append(judged, ratios[k])
	}
	if judged == nil {
		return
	}
	// The lower median, so that one of two members can be discounted.
	slices.Sort(judged)
	limit := r.Doubt * r.Doubt * max(judged[(len(judged)-1)/2], 1)
	for k, ratio := range ratios {
		if ratio > limit {
			w[k] *= math.Pow(limit/ratio, r.Power)
		}
	}
}

package forecast

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A Scale maps one channel to the model's units:
//
//	z = (x − Shift) / Factor
type Scale struct {
	Shift  float64 `json:"shift"`
	Factor float64 `json:"factor"`
	// Spread is the standard deviation of the training part, with divisor n − 1.
	// A channel whose Spread is zero is constant, and the model does not see it.
	Spread float64 `json:"spread"`
	Centre float64 `json:"centre"`
}

// learnScale reports false if the channel is all gaps.
func learnScale(values []float64, standardise bool) (Scale, bool) {
	present := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if len(present) == 0 {
		return Scale{}, false
	}
	low, high := floats.Min(present), floats.Max(present)
	if low == high {
		return Scale{Factor: 1, Centre: low}, true
	}
	// Work on [0, 1], so that neither an offset nor a tiny unit costs digits.
	for i, v := range present {
		present[i] = (v - low) / (high - low)
	}
	mean, sd := stat.MeanStdDev(present, nil)
	s := Scale{Factor: 1, Centre: low + mean*(high-low), Spread: sd * (high - low)}
	if standardise {
		s.Shift, s.Factor = s.Centre, s.Spread
	}
	return s, true
}

// checkScales refuses saved scales that no fit gives.
func checkScales(outputs, inputs []Scale) error {
	if len(outputs) == 0 || slices.ContainsFunc(slices.Concat(outputs, inputs), func(s Scale) bool { return s.Factor <= 0 || s.Spread < 0 }) {
		return errors.New("it needs at least one output, and a positive factor for every channel")
	}
	return nil
}

// varying returns the indices of the channels that are not constant.
func varying(scales []Scale) []int {
	var kept []int
	for c, s := range scales {
		if s.Spread > 0 {
			kept = append(kept, c)
		}
	}
	return kept
}

// centreConstants makes each constant channel zero, for a model that sees every channel.
func centreConstants(scales []Scale) {
	for c := range scales {
		scales[c].Shift = scales[c].Centre
	}
}

// onlyVarying leaves out the constant channels. It keeps nil as it is.
func onlyVarying(scales []Scale, channels [][]float64) (kept [][]float64) {
	for c, values := range channels {
		if scales[c].Spread > 0 {
			kept = append(kept, values)
		}
	}
	return kept
}

// toModel returns the varying channels, or every one, in the model's units.
func toModel(scales []Scale, channels [][]float64, every bool) [][]float64 {
	var out [][]float64
	for c := range scales {
		if !every && !(scales[c].Spread > 0) {
			continue
		}
		z := make([]float64, len(channels[c]))
		for t, v := range channels[c] {
			z[t] = (v - scales[c].Shift) / scales[c].Factor
		}
		out = append(out, z)
	}
	return out
}

// levelsToData undoes toModel, and puts the constant channels back.
func levelsToData(scales []Scale, channels [][]float64, steps int) [][]float64 {
	out := Grid(len(scales), steps)
	for c, s := range scales {
		if s.Spread == 0 {
			floats.AddConst(s.Centre, out[c])
			continue
		}
		for t, z := range channels[0] {
			out[c][t] = z*s.Factor + s.Shift
		}
		channels = channels[1:]
	}
	return out
}

// toData returns the model's forecast in the data's units. A constant output gets
// the variance of its own rounding, so that every variance is positive.
func toData(scales []Scale, f *Forecast, steps int) *Forecast {
	n, kept := len(scales), varying(scales)
	out := &Forecast{Mean: levelsToData(scales, f.Mean, steps), Variance: Grid(n, steps), Traces: f.Traces, Floored: f.Floored, Marginal: f.Marginal}
	for c, s := range scales {
		if s.Spread == 0 {
			rounding := 0x1p-52 * max(math.Abs(s.Centre), 1)
			floats.AddConst(rounding*rounding, out.Variance[c])
		}
	}
	if len(kept) > 0 && f.Variance == nil {
		out.Variance = nil
		return out
	}
	for i, c := range kept {
		floats.ScaleTo(out.Variance[c], scales[c].Factor*scales[c].Factor, f.Variance[i])
	}
	for _, path := range f.Paths {
		out.Paths = append(out.Paths, levelsToData(scales, path, steps))
	}
	for t, cov := range f.Covariance {
		full := make([]float64, n*n)
		for i, a := range kept {
			for j, b := range kept {
				full[a*n+b] = cov[i*len(kept)+j] * scales[a].Factor * scales[b].Factor
			}
		}
		for c := range n {
			full[c*n+c] = out.Variance[c][t]
		}
		out.Covariance = append(out.Covariance, full)
	}
	return out
}

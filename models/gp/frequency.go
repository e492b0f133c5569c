package gp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/internal/vec"
)

const (
	searchRows   = 500 // the most rows on which frequencies are compared
	spectrumRows = 2000
	peaks        = 3 // taken from each periodogram
	subharmonics = 3 // a peak may be this multiple of the fundamental
	finalists    = 3
	trialSteps   = 15 // of L-BFGS, for each finalist
	oversampling = 8  // periodogram points for each cycle over the range
)

// findFrequencies returns the frequency from which each regressor starts: zero where the
// kernel is not periodic, and nil if it is nowhere. The marginal likelihood has a narrow
// optimum at the fundamental and many false ones, so descent alone does not find it.
//
// Each regressor begins with a period far beyond its range, where the kernel acts like
// the SE. In turn, each then tries the peaks of its periodograms and their subharmonics.
// A period belongs to the regressor, so the outputs choose it together.
func (s *Settings) findFrequencies(ctx context.Context, d data) ([]float64, error) {
	inputs := s.periodicInputs(d.x.Rows)
	if inputs == nil {
		return nil, nil
	}
	frequencies := make([]float64, d.x.Rows)
	for i, input := range inputs {
		frequencies[input] = 0.1 / spread(d.x.Row(input))
		if len(s.Frequencies) > 0 {
			frequencies[input] = oneOrEach(s.Frequencies, i)
		}
	}
	if len(s.Frequencies) > 0 {
		return frequencies, nil
	}
	rng := forecast.Stream(s.Seed, "frequency search")
	d = d.sample(spectrumRows, rng)
	few := d.sample(searchRows, rng)
	learners := make([]learner, d.y.Rows)
	for a := range learners {
		learners[a] = learner{s, s.exactLikelihood(few.x, few.y.Row(a)), typicalOf(few, a)}
	}
	for _, input := range inputs {
		var err error
		tried := append([]float64{frequencies[input]}, candidates(d.x.Row(input), d.y)...)
		if frequencies[input], err = bestFrequency(ctx, learners, frequencies, input, tried); err != nil {
			return nil, err
		}
	}
	return frequencies, nil
}

// bestFrequency screens the frequencies tried for one input, and trains the best few.
func bestFrequency(ctx context.Context, learners []learner, others []float64, input int, tried []float64) (float64, error) {
	type entry struct {
		frequency, value float64
		starts           []trial
	}
	byValue := func(a, b entry) int { return cmp.Compare(a.value, b.value) }
	entries := make([]entry, len(tried))
	for i, frequency := range tried {
		e, frequencies := &entries[i], slices.Clone(others)
		e.frequency, frequencies[input] = frequency, frequency
		for _, l := range learners {
			start := l.screen(ctx, frequencies, nil, []scaling{evenly(1), evenly(0.4)})
			e.starts, e.value = append(e.starts, start), e.value+start.value
		}
	}
	slices.SortStableFunc(entries, byValue)
	entries = entries[:min(finalists, len(entries))]
	for i := range entries {
		entries[i].value = 0
		for a, l := range learners {
			end, err := l.newObjective(l.likelihood, entries[i].starts[a].hyperparameters, l.typical).descend(ctx, trialSteps, nil)
			if err != nil {
				return 0, err
			}
			entries[i].value += end.value
		}
	}
	return slices.MinFunc(entries, byValue).frequency, nil
}

// candidates returns the strongest frequencies of each output along x, and their
// subharmonics. The search ends at the Nyquist frequency of the mean spacing.
func candidates(x []float64, outputs vec.Matrix) []float64 {
	least := resolution * spread(x)
	levels := slices.CompactFunc(slices.Sorted(slices.Values(x)), func(a, b float64) bool { return math.Abs(a-b) < least })
	if len(levels) < 4 {
		return nil
	}
	step := 2 * math.Pi / (levels[len(levels)-1] - levels[0]) / oversampling
	var found []float64
	for a := range outputs.Rows {
		spectrum := periodogram(x, outputs.Row(a), step, oversampling*(len(levels)-1)/2)
		var tops []int
		for k := oversampling; k < len(spectrum)-1; k++ {
			if spectrum[k] > spectrum[k-1] && spectrum[k] >= spectrum[k+1] {
				tops = append(tops, k)
			}
		}
		slices.SortStableFunc(tops, func(i, j int) int { return cmp.Compare(spectrum[j], spectrum[i]) })
		for _, k := range tops[:min(peaks, len(tops))] {
			// The vertex of the parabola through the peak and its neighbours.
			vertex := float64(k) + (spectrum[k-1]-spectrum[k+1])/(spectrum[k-1]-2*spectrum[k]+spectrum[k+1])/2
			for n := 1.0; n <= subharmonics && vertex/n >= oversampling; n++ {
				frequency := step * vertex / n
				if !slices.ContainsFunc(found, func(f float64) bool { return math.Abs(f-frequency) < step/2 }) {
					found = append(found, frequency)
				}
			}
		}
	}
	return found
}

// periodogram returns |Σ_n r_n exp(i k step x_n)|² for k from 0 to count−1, where r is y
// less its straight-line fit. The points need not be evenly spaced.
func periodogram(x, y []float64, step float64, count int) []float64 {
	x = slices.Clone(x)
	floats.AddConst(-stat.Mean(x, nil), x)
	intercept, slope := stat.LinearRegression(x, y, nil, false)
	residual := slices.Clone(y)
	floats.AddConst(-intercept, residual)
	floats.AddScaled(residual, -slope, x)
	angle, sin, cos := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	spectrum := make([]float64, count)
	for k := range spectrum {
		vec.SinCos(sin, cos, floats.ScaleTo(angle, float64(k)*step, x))
		re, im := vec.Dot(residual, cos), vec.Dot(residual, sin)
		spectrum[k] = re*re + im*im
	}
	return spectrum
}

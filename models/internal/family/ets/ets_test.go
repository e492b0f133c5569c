package ets

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
	"runexp/models/testdata/rforecast"
)

func TestTheFilterAndItsForecastsAgreeWithR(t *testing.T) {
	s, results := rforecast.Load(t)
	y := s.Outputs[0]
	for _, name := range []string{"ANN", "given AAdA", "given MAA", "given MAM"} {
		r := results[name]
		p := smoothing{form(r.Form), r.Smoothing[0], r.Smoothing[1], r.Smoothing[2], r.Smoothing[3]}
		last := p.filter(state{r.States[0], r.States[1], r.States[2:]}, y, nil)
		l := newLikelihood(p.Form, 4, [][]float64{y})
		l.smoothing, l.fixed, l.guesses[0] = p, true, state{r.States[0], r.States[1], r.States[2:]}
		approx.Equal(t, name+": the likelihood", -l.evaluate(nil, make([]float64, 10)), r.Likelihood, 1e-8)
		mean, variance := p.ahead(last, len(y)%len(last.Seasonal), 10, r.Noise)
		for h := range mean {
			approx.Equal(t, name+": the mean", mean[h], r.Mean[h], 1e-8)
			approx.Equal(t, name+": the variance", variance[h], r.Variance[h], 1e-8)
		}
	}
}

func TestFitsAreAsLikelyAsThoseOfR(t *testing.T) {
	s, results := rforecast.Load(t)
	for _, pattern := range []string{"ZZZ", "ANN", "AAA", "MNM"} {
		ranked, err := Rank(t.Context(), s, 4, pattern)
		if err != nil {
			t.Fatal(err)
		}
		m, r := ranked[0], results[pattern]
		if approx.Above(m.AICc, r.AICc+0.05) {
			t.Errorf("%s gives %s with AICc %g, and R gives %s with %g", pattern, m.Form, m.AICc, r.Form, r.AICc)
		}
		if pattern == "ZZZ" || pattern == "AAA" {
			continue // R's simplex stops short of the maximum
		}
		approx.Equal(t, pattern+": AICc", m.AICc, r.AICc, 3e-3)
		mean, variance, err := m.Forecast(t.Context(), forecast.Query{Past: s, Steps: 10})
		if err != nil || !floats.EqualApprox(mean, r.Mean, 0.01) || !floats.EqualApprox(variance, r.Variance, 0.15) {
			t.Errorf("%s forecasts %.1f ± %.1f (%v), and R %.1f ± %.1f", pattern, mean, variance, err, r.Mean, r.Variance)
		}
	}
}

// A season that grows with the trend gives the additive forms a second maximum at α = 1 and γ = 0.
func TestNoOtherStartFindsAHigherMaximum(t *testing.T) {
	for seed := range 5 {
		rng, y, level := forecast.Stream(seed, "growing"), make([]float64, 144), 100.0
		for k := range y {
			level *= 1.01 + 0.01*rng.NormFloat64()
			y[k] = level * (1 + 0.2*math.Sin(math.Pi*float64(k)/6) + 0.015*rng.NormFloat64())
		}
		l := newLikelihood("AAA", 12, [][]float64{y})
		_, value, err := l.maximise(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for i := range 16 {
			start, _ := l.bestStart(0.05+0.3*float64(i/4), 0.05+0.3*float64(i%4))
			if _, other, _ := l.descend(t.Context(), start); approx.Above(value, other+0.5) {
				t.Errorf("seed %d: the fit ends at %g, and start %d at %g", seed, value, i, other)
			}
		}
	}
}

func TestGradientsAgreeWithDifferences(t *testing.T) {
	s, _ := rforecast.Load(t)
	y, rng := s.Outputs[0], forecast.Stream(1, "theta")
	y[5], y[30] = math.NaN(), math.NaN()
	for _, f := range forms {
		l := newLikelihood(f, 4, [][]float64{y[:21], y[21:]})
		theta := make([]float64, smoothingParameters+2*(2+len(l.guesses[0].Seasonal)))
		for i := range smoothingParameters {
			theta[i] = rng.Float64() - 1.5
		}
		grad := make([]float64, len(theta))
		l.evaluate(grad, theta)
		want := fd.Gradient(nil, func(x []float64) float64 { return l.evaluate(nil, x) }, theta, &fd.Settings{Formula: fd.Central})
		for i := range want {
			own := (i - smoothingParameters) % (2 + len(l.guesses[0].Seasonal))
			if own == 1 && !f.trended() || own >= 2 && !f.seasonal() {
				want[i] = 0 // a state that the form lacks stays at zero
			}
		}
		if !floats.EqualApprox(grad, want, 1e-6) {
			t.Errorf("%s has the gradient %v, and should have %v", f, grad, want)
		}
	}
}

func TestForgettingAgreesWithTheFilter(t *testing.T) {
	rng, seen := forecast.Stream(1, "smoothing"), map[bool]int{}
	for range 200 {
		p := smoothing{Form: "AAdA", Alpha: rng.Float64(), Phi: 1 - 0.2*float64(rng.IntN(2))}
		p.Beta, p.Gamma = p.Alpha*rng.Float64(), (1-p.Alpha)*rng.Float64()
		steps := make([]step, 3000)
		p.filter(state{Level: 1, Seasonal: make([]float64, 12)}, make([]float64, len(steps)), steps)
		left, _ := p.misfit(make([]float64, 100), steps[2900:])
		if left > 1e-9 && left < 1e3 {
			continue // too near the edge to tell
		}
		seen[left < 1]++
		if p.forgets(12) != (left < 1) {
			t.Errorf("%+v leaves %g of its first state", p, left)
		}
	}
	if seen[true] == 0 || seen[false] == 0 {
		t.Errorf("the cases are %v", seen)
	}
}

func TestVariancesAgreeWithSimulation(t *testing.T) {
	const steps, paths, noise = 9, 20000, 0.004
	p, rng := smoothing{"MAdM", 0.4, 0.1, 0.3, 0.9}, forecast.Stream(1, "paths")
	first, ends := state{10, 0.5, []float64{0.7, 1.3}}, make([]float64, paths)
	for i := range ends {
		x := first
		for range steps {
			ends[i] = (x.Level + p.Phi*x.Slope) * x.Seasonal[0] * (1 + math.Sqrt(noise)*rng.NormFloat64())
			x = p.filter(x, ends[i:i+1], nil)
			slices.Reverse(x.Seasonal)
		}
	}
	mean, variance := p.ahead(first, 0, steps, noise)
	approx.Equal(t, "the mean", mean[steps-1], stat.Mean(ends, nil), 0.01)
	if ratio := variance[steps-1] / stat.Variance(ends, nil); approx.Off(ratio-1, 0.05) {
		t.Errorf("the variance is %g times that of the paths", ratio)
	}
}

func TestFormsThatCannotBeFittedAreRefused(t *testing.T) {
	s := forecast.Series{Outputs: [][]float64{{1, 0, 3, 2, 5, 4, 7}}, Seasons: []float64{4}}
	for _, pattern := range []string{"ANM", "MMN", "auto", "MNN", "ANA"} {
		if _, err := forecast.Fit(t.Context(), &Options{Form: pattern}, s, true); err == nil {
			t.Errorf("%s was fitted", pattern)
		}
	}
}

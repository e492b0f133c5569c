package strategy

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"runexp/models/forecast"
	"runexp/models/gp"
	"runexp/models/narx"
)

const (
	// candidates is the number of points among which the expected improvement is maximised.
	candidates = 1000
	// modelled is the most trials that the GP is fitted to: the best half, and an even sample of the rest.
	modelled = 150
)

// A surrogate is an exact GP of the warped loss.
type surrogate struct {
	space Space
	// trials holds warped losses. It starts with the best, and ends with those that are still to run.
	trials []Trial
}

// newSurrogate returns nil while the losses are all the same. It warps a loss to
//
//	log(loss − least + δ),   δ = median − least
//
// so that a few very bad trials do not flatten the rest. One that failed counts as the worst.
func newSurrogate(space Space, trials []Trial) *surrogate {
	sorted := slices.SortedStableFunc(slices.Values(trials), func(a, b Trial) int { return cmp.Compare(a.Loss, b.Loss) })
	var losses []float64
	for _, t := range sorted {
		if !math.IsInf(t.Loss, 1) {
			losses = append(losses, t.Loss-sorted[0].Loss)
		}
	}
	losses = slices.Compact(losses)
	if len(losses) < 2 {
		return nil
	}
	s, delta, worst := &surrogate{space: space}, losses[len(losses)/2], losses[len(losses)-1]
	for i := range min(len(sorted), modelled) {
		if rest := i - modelled/2; rest > 0 && len(sorted) > modelled {
			i = modelled/2 + rest*(len(sorted)-modelled/2)/(modelled/2)
		}
		s.trials = append(s.trials, Trial{sorted[i].Point, math.Log1p(min(sorted[i].Loss-sorted[0].Loss, worst, 30*delta) / delta)})
	}
	return s
}

// encode returns the GP's inputs at a point. A range, a pair of choices or a list of numbers is one
// input of unit variance. Other choices are one-hot.
func (s Space) encode(p Point) []float64 {
	var x []float64
	for i, d := range s {
		if len(d.Choices) <= 2 || !slices.ContainsFunc(d.Choices, notNumber) {
			x = append(x, math.Sqrt(12)*(d.fraction(p[i])-0.5))
			continue
		}
		x = append(x, make([]float64, len(d.Choices))...)
		x[len(x)-len(d.Choices)+int(p[i])] = 1
	}
	return x
}

func notNumber(v any) bool {
	switch v.(type) {
	case int, int64, float64:
		return false
	}
	return true
}

// fit returns the GP's predictor, and the centre and spread by which it scales the losses.
func (s *surrogate) fit(ctx context.Context) (predict narx.Predictor, centre, spread float64) {
	// A series whose output depends on the inputs of its own sample is a plain regression.
	series := forecast.Series{Outputs: forecast.Grid(1, len(s.trials)), Inputs: forecast.Grid(len(s.space.encode(s.trials[0].Point)), len(s.trials))}
	losses := series.Outputs[0]
	for i, t := range s.trials {
		losses[i] = t.Loss
		for j, x := range s.space.encode(t.Point) {
			series.Inputs[j][i] = x
		}
	}
	centre, spread = stat.MeanStdDev(losses, nil)
	for i := range losses {
		losses[i] = (losses[i] - centre) / spread
	}
	trainer := gp.DefaultFull()
	trainer.Window, trainer.Iterations, trainer.Restarts = narx.Window{InputLags: new(1)}, 30, 0
	model, err := trainer.Fit(forecast.Observe(ctx, nil), series)
	if regressor, ok := model.(narx.Regressor); ok && err == nil {
		predict = regressor.Predictor(nil)
	}
	return predict, centre, spread
}

// propose returns the untried candidate of greatest expected improvement, or nil if there is
// none or the GP cannot be fitted. With z = (best − μ)/σ,
//
//	EI = σ (z Φ(z) + φ(z))
//
// The rest of the batch takes the GP's mean there as the result (kriging believer), and so looks elsewhere.
func (s *surrogate) propose(ctx context.Context, tried map[string]bool, rng *rand.Rand) Point {
	if s == nil {
		return nil
	}
	predict, centre, spread := s.fit(ctx)
	if predict == nil {
		return nil
	}
	var points []Point
	for i := range candidates {
		if i%2 == 0 {
			points = append(points, s.space.draw(rng))
		} else {
			points = append(points, s.space.near(s.trials[rng.IntN(min(3, len(s.trials)))].Point, 0.3*math.Pow(0.03, rng.Float64()), rng))
		}
	}
	var rows []float64
	for _, p := range points {
		rows = append(rows, s.space.encode(p)...)
	}
	mean, variance := mat.NewDense(candidates, 1, nil), mat.NewDense(candidates, 1, nil)
	predict(mean, variance, mat.NewDense(candidates, len(rows)/candidates, rows))
	best := (slices.MinFunc(s.trials, func(a, b Trial) int { return cmp.Compare(a.Loss, b.Loss) }).Loss - centre) / spread
	pick, most := Trial{}, -1.0
	for i, p := range points {
		sd := math.Sqrt(max(variance.At(i, 0), 1e-12))
		z := (best - mean.At(i, 0)) / sd
		if gain := sd * (z*distuv.UnitNormal.CDF(z) + distuv.UnitNormal.Prob(z)); gain > most && !tried[p.key()] {
			pick, most = Trial{p, centre + spread*mean.At(i, 0)}, gain
		}
	}
	if pick.Point != nil {
		s.trials = append(s.trials, pick)
	}
	return pick.Point
}

package derivative

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/internal/optim/minimize"
	"runexp/models/narx"
)

const (
	// maxCandidates bounds the rows that points are picked from. More are thinned evenly.
	maxCandidates = 2000
	// The prior's standard deviations, of the logarithms of s², the noise and each w = ℓ⁻².
	signalWidth, noiseWidth, precisionWidth = 1, 5, 3
	// leastNoise, as a fraction of the targets' power, holds for data without noise.
	leastNoise = 1e-10
)

var errSingular = errors.New("the covariance of the observations is singular to working precision: look for repeated exact gradients")

// A learner sets the hyperparameters of one output. They are
//
//	[s², noise − floor, w₁ … w_D] = typical ∘ exp(θ)
type learner struct {
	process
	options        *GP
	typical, theta []float64
	// localNoise is the error variance of the local models, which is a floor for the noise.
	localNoise float64
}

func newLearner(g *GP, all narx.Rows, output int) *learner {
	orOne := func(v float64) float64 {
		if v > 1e-200 {
			return v
		}
		return 1
	}
	y, width := mat.Col(nil, output, all.Y), all.X.RawMatrix().Cols
	power := orOne(floats.Dot(y, y) / float64(len(y)))
	l := &learner{options: g, typical: []float64{power, power / 100}, theta: make([]float64, 2+width)}
	for d := range width {
		l.typical = append(l.typical, 1/(float64(width)*orOne(stat.Variance(mat.Col(nil, d, all.X), nil))))
	}
	l.process = l.at(l.theta)
	return l
}

func (l *learner) at(theta []float64) process {
	v := make([]float64, len(theta))
	for i := range v {
		v[i] = l.typical[i] * math.Exp(theta[i])
	}
	return process{Signal: v[0], Noise: v[1] + max(l.localNoise, leastNoise*l.typical[0]), Precisions: v[2:], Sites: l.Sites}
}

func (l *learner) objective(grad, theta []float64) float64 {
	if floats.Norm(theta, math.Inf(1)) > 40 {
		return math.Inf(1)
	}
	value := l.at(theta).negativeLogLikelihood(grad)
	grad[1] *= l.typical[1] * math.Exp(theta[1])
	for i := 0; i < len(theta) && l.options.Prior; i++ {
		width := []float64{signalWidth, noiseWidth, precisionWidth}[min(i, 2)]
		value += theta[i] * theta[i] / (2 * width * width)
		grad[i] += theta[i] / (width * width)
	}
	return value
}

// learn descends from the last hyperparameters and from the typical ones, and keeps the better.
func (l *learner) learn(ctx context.Context) error {
	least := math.Inf(1)
	for _, start := range slices.CompactFunc([][]float64{l.theta, make([]float64, len(l.theta))}, slices.Equal) {
		theta, value, err := minimize.LBFGS(ctx, l.objective, start, minimize.Settings{Iterations: l.options.Iterations})
		if err != nil && !errors.Is(err, minimize.ErrStart) {
			return err
		}
		if value < least {
			least, l.theta = value, theta
		}
	}
	l.process = l.at(l.theta)
	if math.IsInf(least, 1) {
		return errSingular
	}
	return nil
}

// addPoints adds the candidates that are predicted worst, one at a time. The
// hyperparameters are learnt again whenever the points have grown by a quarter.
func (g *GP) addPoints(ctx context.Context, learners []*learner, candidates narx.Rows) error {
	var open []int
	if candidates.X != nil {
		n, _ := candidates.X.Dims()
		for i := range min(n, max(maxCandidates, g.Points)) {
			open = append(open, i*n/min(n, max(maxCandidates, g.Points)))
		}
	}
	total := min(g.Points, len(open))
	for added, due := 0, 0; ; added++ {
		for _, l := range learners {
			if (added >= due || added == total) && len(l.Sites) > 0 {
				if err := l.learn(ctx); err != nil {
					return err
				}
			}
		}
		if added >= due {
			due = added + added/4 + 1
		}
		forecast.Progress(ctx, added, total)
		if added == total || ctx.Err() != nil {
			return ctx.Err()
		}
		k, err := worst(learners, candidates, open)
		if err != nil {
			return err
		}
		for a, l := range learners {
			l.Sites = append(l.Sites, site{At: slices.Clone(candidates.X.RawRowView(open[k])), Valued: true, Values: []float64{candidates.Y.At(open[k], a)}})
		}
		open = slices.Delete(open, k, k+1)
	}
}

// worst returns the place in open of the row with the largest squared error, summed over outputs.
func worst(learners []*learner, rows narx.Rows, open []int) (int, error) {
	losses := make([]float64, len(open))
	for a, l := range learners {
		q := l.condition()
		if q == nil {
			return 0, errSingular
		}
		phi := make([]float64, len(q.all))
		for k, i := range open {
			e := rows.Y.At(i, a) - q.mean(phi, rows.X.RawRowView(i))
			losses[k] += e * e / l.typical[0]
		}
	}
	return floats.MaxIdx(losses), nil
}

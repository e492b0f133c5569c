package narx

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
)

// sample draws trajectories, each step from the predictive distribution at that
// trajectory's own past.
func (s *simulation) sample(ctx context.Context) (*forecast.Forecast, error) {
	q := s.query
	rng := forecast.Stream(q.Seed, "trajectories")
	predict := s.regressor.Predictor(forecast.Stream(q.Seed, "prediction"))
	x := mat.NewDense(q.Samples, len(s.start), nil)
	mean, variance := mat.NewDense(q.Samples, s.outputs, nil), mat.NewDense(q.Samples, s.outputs, nil)
	paths := make([][][]float64, q.Samples)
	for k := range paths {
		paths[k] = forecast.Grid(s.outputs, q.Steps)
		x.SetRow(k, s.start)
	}
	if q.StartCovariance != nil && s.own > 0 {
		addGaussian(x, q.StartCovariance, rng)
	}
	for step := range q.Steps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.setInputs(s.start, step)
		for k := range paths {
			copy(x.RawRowView(k)[s.own:], s.start[s.own:])
		}
		predict(mean, variance, x)
		for k, path := range paths {
			row, y := x.RawRowView(k), mean.RawRowView(k)
			for c, v := range variance.RawRowView(k) {
				if s.Difference {
					y[c] += row[c]
				}
				y[c] += math.Sqrt(max(v, 0)) * rng.NormFloat64()
				path[c][step] = y[c] + math.Sqrt(s.noise[c])*rng.NormFloat64()
				if s.NoisyLags {
					y[c] = path[c][step]
				}
			}
			s.push(row, y, step)
		}
	}
	return forecast.FromPaths(paths), nil
}

// addGaussian adds a draw from N(0, cov) to the head of each row of x. It goes by the
// eigenvectors, because cov may be singular.
func addGaussian(x *mat.Dense, cov [][]float64, rng *rand.Rand) {
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(mat.NewSymDense(len(cov), slices.Concat(cov...)), true) {
		x.Scale(math.NaN(), x)
		return
	}
	eigen.VectorsTo(&vectors)
	rows, _ := x.Dims()
	for j, value := range eigen.Values(nil) {
		for k := range rows {
			z := math.Sqrt(max(value, 0)) * rng.NormFloat64()
			for c := range cov {
				x.RawRowView(k)[c] += z * vectors.At(c, j)
			}
		}
	}
}

package baseline

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/narx"
)

// Mean forecasts the training mean, with the training variance.
type Mean struct{}

// Methods lists every propagation method, which all give the same.
func (*Mean) Methods() []forecast.Method { return allMethods }

// Load restores a model.
func (*Mean) Load(saved []byte) (forecast.Model, error) { return load(saved) }

// Fit takes the moments of the samples that are present.
func (*Mean) Fit(_ context.Context, train forecast.Series) (forecast.Model, error) {
	m := &linear{}
	for _, y := range train.Outputs {
		mean, variance := stat.MeanVariance(slices.DeleteFunc(slices.Clone(y), math.IsNaN), nil)
		m.Intercept, m.Variance = append(m.Intercept, mean), append(m.Variance, variance)
	}
	return m, nil
}

// Persistence forecasts the last measurement. It is a random walk, so its variance is the
// mean square of the training part's changes, times the step.
type Persistence struct{}

// Methods lists every propagation method.
func (*Persistence) Methods() []forecast.Method { return allMethods }

// Load restores a model.
func (*Persistence) Load(saved []byte) (forecast.Model, error) { return load(saved) }

// Fit measures the changes from sample to sample.
func (*Persistence) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	n := len(train.Outputs)
	window := narx.Window{Lags: 1, InputLags: new(0), Recurrent: true, Difference: true, NoisyLags: true}
	rows, err := window.Rows(ctx, train)
	if err != nil {
		return nil, err
	}
	m := &linear{Window: window, Weights: forecast.Grid(n, n), Intercept: make([]float64, n)}
	for c := range n {
		changes := mat.Col(nil, c, rows.Y)
		m.Variance = append(m.Variance, max(floats.Dot(changes, changes)/float64(len(changes)), leastNoise))
	}
	return m, nil
}

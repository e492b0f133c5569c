// Package neighbours forecasts from the training windows that are nearest to the present one.
package neighbours

import (
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/narx"
)

// Source goes into the cache key, so that editing this package reruns its tasks.
//
//go:embed *.go
var Source embed.FS

// noiseFloor keeps the variance positive where all neighbours agree. Data are z-scored.
const noiseFloor = 1e-4

// Options are what an experiment file may set. Window brings lags, input_lags and the like.
type Options struct {
	narx.Window
	Count int `json:"count" min:"2" help:"how many neighbours to average"`
}

// Methods lists the propagation methods that any one-step regressor gets from narx.
func (*Options) Methods() []forecast.Method {
	return []forecast.Method{forecast.MonteCarlo, forecast.Naive}
}

// Fit keeps every window that touches no gap.
func (o *Options) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	rows, err := o.Rows(ctx, train)
	if err != nil {
		return nil, err
	}
	n, _ := rows.X.Dims()
	if n < o.Count {
		return nil, fmt.Errorf("%d neighbours need as many windows, and there are %d", o.Count, n)
	}
	m := &model{Options: *o}
	for i := range n {
		m.Examples = append(m.Examples, example{rows.X.RawRowView(i), rows.Y.RawRowView(i)})
	}
	return m, nil
}

// Load restores a model, which the cache keeps as JSON.
func (*Options) Load(saved []byte) (forecast.Model, error) {
	m := &model{}
	return m, json.Unmarshal(saved, m)
}

type example struct{ Window, Next []float64 }

type model struct {
	Options  Options
	Examples []example
}

func (m *model) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	return m.Options.Forecast(ctx, m, q)
}

func (m *model) Noise() []float64 {
	return slices.Repeat([]float64{noiseFloor}, len(m.Examples[0].Next))
}

func (m *model) Predictor(*rand.Rand) narx.Predictor {
	distances, order := make([]float64, len(m.Examples)), make([]int, len(m.Examples))
	next := make([]float64, m.Options.Count)
	return func(mean, variance, x *mat.Dense) {
		rows, outputs := mean.Dims()
		for row := range rows {
			for i, e := range m.Examples {
				distances[i], order[i] = floats.Distance(e.Window, x.RawRowView(row), 2), i
			}
			slices.SortFunc(order, func(a, b int) int { return cmp.Compare(distances[a], distances[b]) })
			for output := range outputs {
				for k := range next {
					next[k] = m.Examples[order[k]].Next[output]
				}
				centre, spread := stat.MeanVariance(next, nil)
				mean.Set(row, output, centre)
				variance.Set(row, output, spread)
			}
		}
	}
}

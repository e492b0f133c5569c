package baseline

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
	"runexp/models/narx"
)

// fitDifferenced fits d(t) = y(t) − y(t−s) on the window's lags of d, where s is the data's first season.
// The result is an ordinary linear model of y: it has the weight 1 at lag s, and for each weight w
// at lag l, −w at lag l + s.
func (a *ARX) fitDifferenced(ctx context.Context, window narx.Window, train forecast.Series) (forecast.Model, error) {
	if len(train.Seasons) == 0 {
		return nil, errors.New("season_difference needs a season, and the data have none; give their stage the option season")
	}
	season, outputs, inputs := int(math.Round(train.Seasons[0])), len(train.Outputs), len(train.Inputs)
	own, lags := window.Regressors(outputs, inputs), []int{season}
	for _, r := range own {
		if r.Channel < outputs {
			lags = append(lags, r.Lag, r.Lag+season)
		}
	}
	lags = slices.Compact(slices.Sorted(slices.Values(lags)))
	wide := window
	wide.InputLags, wide.LagSet, wide.Lags = new(window.Width(0, 1)), &lags, len(lags)
	place := map[narx.Lagged]int{}
	for i, r := range wide.Regressors(outputs, inputs) {
		place[r] = i
	}
	earlier := func(r narx.Lagged) int { return place[narx.Lagged{Channel: r.Channel, Lag: r.Lag + season}] }

	rows, err := wide.Rows(ctx, train)
	if err != nil {
		return nil, err
	}
	rows = a.Draw(ctx, rows)
	n, width := rows.X.Dims()
	differenced := mat.NewDense(n, len(own), nil)
	for j, r := range own {
		now, then := place[r], earlier(r)
		for i := range n {
			x := rows.X.At(i, now)
			if r.Channel < outputs {
				x -= rows.X.At(i, then)
			}
			differenced.Set(i, j, x)
		}
	}
	rows.Y.Apply(func(i, c int, y float64) float64 { return y - rows.X.At(i, earlier(narx.Lagged{Channel: c})) }, rows.Y)
	m, err := a.solve(ctx, narx.Rows{X: differenced, Y: rows.Y})
	if err != nil {
		return nil, err
	}
	for c, weights := range m.Weights {
		all := make([]float64, width)
		all[earlier(narx.Lagged{Channel: c})] = 1
		for j, r := range own {
			if all[place[r]] += weights[j]; r.Channel < outputs {
				all[earlier(r)] -= weights[j]
			}
		}
		m.Weights[c] = all
	}
	m.Window = wide
	return m, nil
}

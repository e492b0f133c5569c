package plot

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"runexp/models/forecast"
	"runexp/stages/internal/artifact/forecasts"
)

// backtest draws the forecasts from all origins as one curve, with a gap after each. Forecasts
// of one step are joined, as they would otherwise be lone points.
func (d *drawing) backtest(l *Layer, at place, set *forecasts.Set, c timeAxis) {
	n := len(set.Outputs)
	all := forecasts.Origin{Forecast: forecast.New(n, 0), Truth: [][][]float64{forecast.Grid(n, 0)}}
	var samples []int
	drawn, diverged := 0, 0
	for _, o := range set.Origins {
		if !d.passes(l, place{"origin": strconv.Itoa(o.At)}) {
			continue
		}
		if drawn++; o.Diverged {
			diverged++
		}
		all.Marginal = o.Marginal
		points := o.Steps() + min(o.Steps()-1, 1)
		for k := range points {
			step := min(k, o.Steps()-1)
			all.Time, samples = append(all.Time, o.Time[step]), append(samples, o.At+step+1)
		}
		extend := func(to, from [][]float64) {
			for a := range to {
				values := slices.Repeat([]float64{math.NaN()}, points)
				if from != nil {
					copy(values, from[a])
				}
				to[a] = append(to[a], values...)
			}
		}
		extend(all.Mean, o.Mean)
		extend(all.Variance, o.Variance)
		if len(o.Truth) > 0 {
			extend(all.Truth[0], o.Truth[0])
		} else {
			extend(all.Truth[0], nil)
		}
	}
	if diverged > 0 {
		addOnce(&d.diverged, fmt.Sprintf("%s, from %d of %d origins", d.name(l, at), diverged, drawn))
	}
	x, axis := c.place(all.Time, samples)
	d.addForecast(l, at, set.Outputs, all, x, axis)
}

package plot

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/report/plot/figure"
)

func (d *drawing) forecasts(l *Layer, sources []source) error {
	for _, s := range d.firsts(l, sources) {
		truth, err := matching(l.Truth, s)
		if err != nil {
			return err
		}
		set, err := forecasts.Read(s.Input, truth)
		if err != nil {
			return err
		}
		for _, part := range d.byRecord(l, s.at, set) {
			timeAxis, err := d.timeAxis(part.set, s)
			switch {
			case err != nil:
			case l.Step > 0:
				err = d.acrossOrigins(l, part.at, part.set, timeAxis)
			case l.Origins == "all" && len(part.set.Origins) > 1:
				d.backtest(l, part.at, part.set, timeAxis)
			default:
				d.alongSteps(l, part.at, part.set, timeAxis)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// matching returns those of some data that go with a forecast, or nil.
func matching(inputs []stage.Input, s source) (*series.Data, error) {
	for _, in := range inputs {
		at := place{}
		for axis, v := range in.At.Map() {
			at[axis] = stage.Text(v)
		}
		if in.Failure == "" && at.within(s.at) {
			return series.Read(in)
		}
	}
	return nil, nil
}

// alongSteps draws the first origin and the future, unless the plot asks for others.
func (d *drawing) alongSteps(l *Layer, at place, set *forecasts.Set, c timeAxis) {
	all := slices.Contains(d.Panels, "origin") || d.Where["origin"] != nil || l.Where["origin"] != nil
	for i, o := range set.Origins {
		if future := o.Future && i > 0 && !set.Origins[i-1].Future; i > 0 && !all && !future {
			addOnce(&d.shown, firstOrigin(set))
			continue
		}
		x, axis := c.run(o.Time, o.At+1)
		if l.X == "step" {
			x, axis = count(1, o.Steps()), figure.Axis{Label: d.header("step")}
		}
		if o.Diverged && d.passes(l, place{"origin": strconv.Itoa(o.At)}) {
			addOnce(&d.diverged, fmt.Sprintf("%s, at step %d", d.name(l, at), 1+slices.IndexFunc(o.Mean[0], math.IsNaN)))
		}
		d.addForecast(l, d.with(at, "origin", strconv.Itoa(o.At)), set.Outputs, o, x, axis)
	}
}

func firstOrigin(set *forecasts.Set) string {
	if set.Origins[0].Record != "" {
		return "the first origin of each record"
	}
	return fmt.Sprintf("the first of %d origins", len(set.Origins))
}

// acrossOrigins draws one step from every origin, at the time that it forecasts.
func (d *drawing) acrossOrigins(l *Layer, at place, set *forecasts.Set, c timeAxis) error {
	origins := slices.DeleteFunc(set.Origins, func(o forecasts.Origin) bool { return !d.passes(l, place{"origin": strconv.Itoa(o.At)}) })
	n, k := len(set.Outputs), l.Step-1
	if short := func(o forecasts.Origin) bool { return k >= o.Steps() }; len(origins) > 1 && !short(origins[0]) {
		// The future may be shorter than the horizon.
		origins = slices.DeleteFunc(origins, short)
	}
	all := forecasts.Origin{Forecast: forecast.New(n, len(origins)), Truth: [][][]float64{forecast.Grid(n, len(origins))}}
	samples, diverged := make([]int, len(origins)), 0
	for i, o := range origins {
		if k >= o.Steps() {
			return fmt.Errorf("the forecast ends at step %d, so step %d cannot be drawn", o.Steps(), l.Step)
		}
		all.Time, samples[i] = append(all.Time, o.Time[k]), o.At+l.Step
		if math.IsNaN(o.Mean[0][k]) {
			diverged++
		}
		for a := range n {
			all.Mean[a][i], all.Variance[a][i], all.Truth[0][a][i] = o.Mean[a][k], math.NaN(), math.NaN()
			if o.Variance != nil {
				all.Variance[a][i] = o.Variance[a][k]
			}
			if len(o.Truth) > 0 {
				all.Truth[0][a][i] = o.Truth[0][a][k]
			}
		}
	}
	if diverged > 0 {
		addOnce(&d.diverged, fmt.Sprintf("%s, from %d of %d origins", d.name(l, at), diverged, len(origins)))
	}
	x, axis := c.place(all.Time, samples)
	d.addForecast(l, at, set.Outputs, all, x, axis)
	return nil
}

func (d *drawing) addForecast(l *Layer, at place, outputs []string, o forecasts.Origin, x []float64, axis figure.Axis) {
	most := cmp.Or(l.Paths, 50)
	for c, name := range outputs {
		p := piece{layer: l, at: d.with(at, "output", name), x: axis, y: figure.Axis{Label: d.display("output", name)}}
		add := func(part string, curve figure.Curve) {
			p.curve, p.shared = curve, part != "mean"
			if !l.hides(part) && d.passes(l, p.at) {
				d.pieces = append(d.pieces, p)
			}
		}
		var variance []float64
		if o.Variance != nil {
			variance = o.Variance[c]
		}
		if l.Y == "spread" {
			spread := make([]float64, len(variance))
			for i, v := range variance {
				spread[i] = 2 * math.Sqrt(v)
			}
			p.y.Label = "2σ of " + p.y.Label
			add("mean", l.curve("2σ", x[:len(spread)], spread, nil, forecast.Marginal{}))
			continue
		}
		for _, y := range o.Truth[:min(len(o.Truth), most)] {
			truth := figure.Curve{Label: "truth", Mark: figure.Line, Color: "black", X: x, Y: y[c]}
			if len(o.Truth) > 1 {
				truth.Label, truth.Mark = "true paths", figure.Paths
			}
			add("truth", truth)
		}
		for _, y := range o.Paths[:min(len(o.Paths), most)] {
			add("paths", figure.Curve{Label: "sample paths", Mark: figure.Paths, Color: "grey", X: x, Y: y[c]})
		}
		mean := l.curve("mean", x, o.Mean[c], variance, o.Marginal)
		mean.Diverged = o.Diverged
		add("mean", mean)
	}
}

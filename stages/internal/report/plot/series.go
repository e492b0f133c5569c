package plot

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strconv"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/report/plot/figure"
)

// curve returns y against x in the layer's mark, with ± 2σ if there is a variance.
func (l *Layer) curve(label string, x, y, variance []float64, marginal forecast.Marginal) figure.Curve {
	c := figure.Curve{Label: label, Mark: figure.Mark(cmp.Or(l.Mark, "line")), X: x, Y: y}
	if variance != nil && !l.hides("band") {
		c.Label += " ± 2σ"
		for i, v := range variance {
			low, high := marginal.Interval(y[i], v, 2)
			c.Low, c.High = append(c.Low, low), append(c.High, high)
		}
	}
	return c
}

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
			clock, err := d.clock(part.set, s)
			if err == nil && l.Step > 0 {
				err = d.acrossOrigins(l, part.at, part.set, clock)
			} else if err == nil {
				d.alongSteps(l, part.at, part.set, clock)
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
func (d *drawing) alongSteps(l *Layer, at place, set *forecasts.Set, c clock) {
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
func (d *drawing) acrossOrigins(l *Layer, at place, set *forecasts.Set, c clock) error {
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

func (d *drawing) series(l *Layer, sources []source) error {
	// A forecast draws the test outputs itself, as its truth.
	beside := l.Part == "" && slices.ContainsFunc(d.Layers, func(other Layer) bool { return other.Forecast != nil && other.Panel == l.Panel })
	for _, s := range d.firsts(l, sources) {
		all, err := series.Read(s.Input)
		if err != nil {
			return err
		}
		if l.Part != "test" {
			d.addTraining(l, s.at, all)
		}
		if l.Part != "train" && all.Test.Len() > 0 {
			d.addTest(l, s.at, all, beside)
		}
	}
	return nil
}

// addTraining gives separate training records panels of their own.
func (d *drawing) addTraining(l *Layer, at place, all *series.Data) {
	if all.Separate && l.Panel == "" && l.Part != "train" {
		at = d.with(at, panelAxis, trainingPanel)
		d.separate = true
	}
	for _, r := range d.someRecords(l, all.TrainRecords()) {
		n, from := r.Len(), 0
		if l.History > 0 {
			from = max(n-l.History, 0)
		}
		d.addPart(l, d.inRecord(at, r.Name), all, "train", r.Slice(from, n), labels(r)[from:], from-n+1)
	}
}

func (d *drawing) addTest(l *Layer, at place, all *series.Data, inputsAlone bool) {
	records := all.TestRecords()
	if inputsAlone {
		all.Outputs = nil
	}
	for _, r := range d.someRecords(l, records) {
		times := labels(r)
		if inputsAlone {
			r.Outputs = nil
		}
		d.addPart(l, d.inRecord(at, r.Name), all, "test", r.Series, times, r.Start+1)
	}
}

func labels(r series.Record) []string {
	all := make([]string, r.Len())
	for k := range all {
		all[k] = r.Label(k)
	}
	return all
}

// addPart draws one record of a part of some data.
func (d *drawing) addPart(l *Layer, at place, all *series.Data, part string, s forecast.Series, labels []string, first int) {
	x, axis := d.newClock(all.Time).run(labels, first)
	label, color := "test data", "black"
	if part == "train" {
		label, color = "training data", "grey"
	}
	names, channels := all.Outputs, s.Outputs
	if l.Inputs {
		names, channels = slices.Concat(names, all.Inputs), slices.Concat(channels, s.Inputs)
	}
	for c, name := range names {
		p := piece{layer: l, at: d.with(d.with(at, "part", part), "output", name), x: axis, y: figure.Axis{Label: d.display("output", name)}}
		p.curve, p.shared = l.curve(cmp.Or(l.Label, label), x, channels[c], nil, forecast.Marginal{}), true
		p.curve.Color, p.curve.Dash = cmp.Or(l.Color, color), l.Dash
		if c >= len(all.Outputs) && l.Mark == "" {
			p.curve.Mark = figure.Steps
		}
		if d.passes(l, p.at) {
			d.pieces = append(d.pieces, p)
		}
	}
}

func (d *drawing) traces(l *Layer, sources []source) error {
	for _, s := range d.firsts(l, sources) {
		var traces []forecast.Trace
		if err := s.ReadJSON("traces.json", &traces); errors.Is(err, fs.ErrNotExist) {
			addOnce(&d.stateless, d.name(l, s.at))
		} else if err != nil {
			return err
		}
		for _, t := range traces {
			if t.Variance != nil && len(t.Variance) != len(t.Mean) {
				return fmt.Errorf("traces.json: %q has %d means and %d variances", t.Name, len(t.Mean), len(t.Variance))
			}
			p := piece{layer: l, at: d.with(s.at, "trace", t.Name), x: figure.Axis{Label: d.header("sample")}, y: figure.Axis{Label: d.display("trace", t.Name)}}
			if l.Panel != "" && !slices.Contains(d.Panels, "trace") {
				p.y.Label = "latent state"
			}
			p.curve = l.curve("latent state", count(1, len(t.Mean)), t.Mean, t.Variance, forecast.Marginal{})
			if d.passes(l, p.at) {
				d.pieces = append(d.pieces, p)
			}
		}
	}
	return nil
}

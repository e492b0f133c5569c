package plot

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"runexp/models/forecast"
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
	x, axis := d.newTimeAxis(all.Time).run(labels, first)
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

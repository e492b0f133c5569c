package residuals

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/report/internal/correlation"
	"runexp/stages/internal/report/plot/figure"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "residuals", Summary: "draw a forecast's residuals, their autocorrelation, and their correlation with each input",
	Makes: "figure", Report: "figure", Defaults: &Residuals{Lags: 25, Level: 0.99, Formats: []string{"svg", "png", "pdf"}},
}

// Residuals writes the figure, and its correlations as figure.csv. A sample's residual is that
// of the latest forecast of it, so horizon: 1 with stride: 1 gives one-step residuals.
type Residuals struct {
	Forecast []stage.Input `json:"forecast" takes:"forecast" required:"true" help:"the forecasts; those of several models share the panels"`
	Data     []stage.Input `json:"data" takes:"data" required:"true" help:"the data that were forecast"`
	Lags     int           `json:"lags" min:"1" max:"10000" help:"the largest lag of the correlations"`
	Level    float64       `json:"level" above:"0" below:"1" help:"confidence level of the bands"`
	Title    string        `json:"title" help:"shown above the figure"`
	Formats  []string      `json:"formats" choices:"svg,png,pdf" help:"the files to write"`
}

// A drawing collects the panels, by their titles.
type drawing struct {
	*Residuals
	figure.Figure
	rows *csvfile.Writer
	// multiStep says that some residual is of more than one step.
	multiStep bool
}

// Run draws every forecast that did not fail.
func (r *Residuals) Run(ctx context.Context, t *stage.Task) error {
	d := &drawing{Residuals: r, Figure: figure.Figure{Title: r.Title}, rows: csvfile.New("forecast", "output", "with", "lag", "correlation", "band")}
	for _, in := range r.Forecast {
		if err := cmp.Or(ctx.Err(), d.add(in)); err != nil {
			return err
		}
	}
	if len(d.Panels) == 0 {
		t.Warn("there are no residuals to draw")
		d.Panels = []figure.Panel{{Title: "no residuals"}}
	}
	if over := len(d.Panels) - figure.MaxPanels; over > 0 {
		d.Panels, d.Notes = d.Panels[:figure.MaxPanels], append(d.Notes, fmt.Sprintf("%d more panels are left out; the CSV file has all.", over))
	}
	d.Notes = append(d.Notes, fmt.Sprintf("The %g%% bands hold white residuals that are independent of the inputs. "+
		"A correlation with an input outside them, at a lag of 0 or more, is a response that the model misses.", 100*r.Level))
	if d.multiStep {
		d.Notes = append(d.Notes, "These are errors of several steps, which even a perfect model leaves autocorrelated unless the noise is white.")
	}
	for _, format := range r.Formats {
		file, err := d.Render(format)
		if err = cmp.Or(err, t.Write("figure."+format, file)); err != nil {
			return err
		}
	}
	return t.Write("figure.csv", d.rows.Bytes())
}

// dataOf returns the data on the same axes as a forecast.
func (r *Residuals) dataOf(in stage.Input) (stage.Input, error) {
	found := slices.DeleteFunc(slices.Clone(r.Data), func(data stage.Input) bool {
		return slices.ContainsFunc(data.At, func(c stage.Coordinate) bool { return in.At.Get(c.Axis) != c.Value })
	})
	if len(found) != 1 {
		return in, stage.Blame("data", "%d of them go with the forecast %s, and one must", len(found), in.At)
	}
	return found[0], nil
}

func (d *drawing) add(in stage.Input) error {
	source, err := d.dataOf(in)
	if err != nil {
		return err
	}
	label := in.At.String()
	if cmp.Or(in.Failure, source.Failure) != "" {
		d.Notes = append(d.Notes, "Failed: "+cmp.Or(in.At.String(), "the forecast")+".")
		return nil
	}
	data, err := series.Read(source)
	if err != nil {
		return err
	}
	set, err := forecasts.Read(in, data)
	if err != nil {
		return err
	}
	// Forecasts of the same data share their panels, and differ in the legend.
	prefix := source.At.String()
	if prefix != "" {
		own := slices.DeleteFunc(slices.Clone(in.At), func(c stage.Coordinate) bool { return source.At.Get(c.Axis) != nil })
		prefix, label = prefix+": ", own.String()
	}
	errs := d.errors(set, data.Test)
	records := errs.Records()
	channel := func(pick func(forecast.Series) []float64) correlation.Signal {
		var parts [][]float64
		for _, record := range records {
			parts = append(parts, pick(record))
		}
		return correlation.Standardise(parts)
	}
	for c, output := range set.Outputs {
		e := channel(func(s forecast.Series) []float64 { return s.Outputs[c] })
		if e.N == 0 {
			d.Notes = append(d.Notes, fmt.Sprintf("%s%s has no residuals that vary (%s).", prefix, output, cmp.Or(label, "the forecast")))
			continue
		}
		d.draw(prefix+"residuals of "+output, "test sample", figure.Curve{Label: cmp.Or(label, "residuals"), Mark: figure.Line, X: span(1, errs.Len()), Y: errs.Outputs[c]})
		names := [3]string{in.At.String(), output, output}
		d.correlate(prefix+output+": autocorrelation", label, names, e, e, 1, 1/math.Sqrt(e.N))
		for k, input := range data.Inputs[:len(data.Inputs)-data.DateInputs()] {
			if u := channel(func(s forecast.Series) []float64 { return s.Inputs[k] }); u.N > 0 {
				names[2] = input
				d.correlate(prefix+output+": with "+input, label, names, e, u, -d.Lags, correlation.CrossSpread(e, u))
			}
		}
	}
	return nil
}

// errors returns the test part with residuals for outputs, and NaN where there is none.
func (d *drawing) errors(set *forecasts.Set, test forecast.Series) forecast.Series {
	n := test.Len()
	test.Outputs = nil
	for range set.Outputs {
		test.Outputs = append(test.Outputs, slices.Repeat([]float64{math.NaN()}, n))
	}
	steps := make([]int, n)
	for _, o := range slices.SortedFunc(slices.Values(set.Origins), func(a, b forecasts.Origin) int { return a.At - b.At }) {
		for step := range min(o.Steps(), n-o.At) {
			steps[o.At+step] = step
			for c, e := range test.Outputs {
				e[o.At+step] = o.Truth[0][c][step] - o.Mean[c][step]
			}
		}
	}
	d.multiStep = d.multiStep || slices.ContainsFunc(steps, func(step int) bool { return step > 0 })
	return test
}

// correlate draws the correlations from a first lag on, with their band about zero.
func (d *drawing) correlate(title, label string, names [3]string, e, other correlation.Signal, first int, spread float64) {
	most := min(d.Lags, int(e.N)-1)
	first = max(first, -most)
	limit := distuv.UnitNormal.Quantile((1+d.Level)/2) * spread
	c := figure.Curve{Label: cmp.Or(label, "correlation"), Mark: figure.Joined, X: span(first, most)}
	for lag := first; lag <= most; lag++ {
		r := correlation.At(e, other, lag)
		c.Y = append(c.Y, r)
		d.rows.Text(names[0]).Text(names[1]).Text(names[2]).Int(lag).Number(r).Number(limit).End()
	}
	band := figure.Curve{
		Label: fmt.Sprintf("%g%% band", 100*d.Level), Mark: figure.Line, Color: "grey", Dash: "solid",
		X: []float64{float64(first), float64(most)}, Y: []float64{0, 0}, Low: []float64{-limit, -limit}, High: []float64{limit, limit},
	}
	d.draw(title, "lag", band, c)
}

func (d *drawing) draw(title, x string, curves ...figure.Curve) {
	i := slices.IndexFunc(d.Panels, func(p figure.Panel) bool { return p.Title == title })
	if i < 0 {
		i, d.Panels = len(d.Panels), append(d.Panels, figure.Panel{Title: title, X: figure.Axis{Label: x, Whole: true}})
	}
	d.Panels[i].Curves = append(d.Panels[i].Curves, curves...)
}

func span(first, last int) (x []float64) {
	for k := first; k <= last; k++ {
		x = append(x, float64(k))
	}
	return x
}

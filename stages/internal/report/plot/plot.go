package plot

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/report/plot/figure"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "plot", Summary: "draw forecasts, data, scores or CSV files as SVG, PNG and PDF", Makes: "figure", Report: "figure",
	Defaults: &Plot{Over: []string{"run"}, Formats: []string{"svg", "png", "pdf"}},
}

// Plot draws layers into panels. An axis that is neither placed nor summarised goes to the legend.
type Plot struct {
	Layers   []Layer                      `json:"layers" required:"true" help:"what to draw, from back to front"`
	Title    string                       `json:"title" help:"shown above the figure"`
	Panels   []string                     `json:"panels" help:"axes whose values each get a panel, outermost first"`
	Over     []string                     `json:"over" help:"axes of repeats: scores and rows are summarised over them, and of the rest the first is shown"`
	Where    Filter                       `json:"where" help:"show only these axis values"`
	X        Axis                         `json:"x_axis" help:"the horizontal axis, or just its label"`
	Y        Axis                         `json:"y_axis" help:"the vertical axis, or just its label"`
	Labels   map[string]map[string]string `json:"labels" help:"display names, by axis and then by value"`
	Headers  map[string]string            `json:"headers" help:"display names of axes, metrics and columns"`
	Columns  int                          `json:"columns" min:"0" help:"panels in a row; by default, about a square"`
	Width    float64                      `json:"width" min:"0" max:"50" help:"in inches; by default 6.5, or more for many columns"`
	Height   float64                      `json:"height" min:"0" max:"50" help:"of all panels together, in inches"`
	Preset   string                       `json:"preset" choices:"one-column,two-column" help:"the size, font and arrangement for one column of a paper (3.3 inches) or for both (6.9)"`
	FontSize float64                      `json:"font_size" min:"0" max:"40" help:"of the axes' labels, in points; by default 9, or 8 with a preset. Other text and the lines keep in proportion"`
	Legend   string                       `json:"legend" choices:"top,bottom,right,none" help:"where the legend goes; by default, top"`
	Share    []string                     `json:"share" choices:"x,y" help:"axes that have one range in all panels, and labels only at the edge"`
	Notes    []string                     `json:"notes" help:"printed under the panels"`
	Formats  []string                     `json:"formats" choices:"svg,png,pdf" help:"the files to write"`
}

// An Axis is how one coordinate is shown.
type Axis struct {
	Label string   `json:"label" short:"true" help:"by default, the name of what is drawn"`
	Log   bool     `json:"log" help:"use a logarithmic scale"`
	Min   *float64 `json:"min" help:"by default, from the data"`
	Max   *float64 `json:"max" help:"by default, from the data"`
}

// A Layer draws one kind of result, which is named by one of its first five options.
type Layer struct {
	Forecast []stage.Input `json:"forecast" takes:"forecast" help:"draw forecasts with 2σ bands, the truth and any sample paths"`
	Data     []stage.Input `json:"data" takes:"data" help:"draw measured series"`
	Traces   []stage.Input `json:"traces" takes:"model,forecast" help:"draw latent states with 2σ bands"`
	Scores   []stage.Input `json:"scores" help:"draw the metric y against the axis x"`
	Rows     []stage.Input `json:"rows" help:"draw column y of a CSV file against column x, as in $search.trials.csv"`

	X        string   `json:"x" help:"an axis or a column; for a forecast, time or step"`
	Y        string   `json:"y" help:"a metric or a column; for a forecast, mean, or spread for 2σ alone"`
	Z        string   `json:"z" help:"scores, rows: a value to draw as a heat map over x and y"`
	Low      string   `json:"low" help:"rows: the column of an interval's lower end"`
	High     string   `json:"high" help:"rows: the column of its upper end"`
	Variance string   `json:"variance" help:"rows: a column of variances, drawn as ± 2σ"`
	By       []string `json:"by" help:"rows: columns that act as axes"`
	Best     string   `json:"best" choices:"min,max" help:"scores, rows: draw the best y so far"`
	Density  bool     `json:"density" help:"scores, rows: draw a kernel estimate of the density of x"`

	Step    int           `json:"step" min:"0" help:"forecast: draw this one step from every origin"`
	Origins string        `json:"origins" choices:"first,all" help:"forecast: all draws the forecast from every origin; by default, only the first"`
	Paths   int           `json:"paths" min:"0" help:"forecast: the most sample paths to draw; by default, 50"`
	Hide    []string      `json:"hide" choices:"band,truth,paths,mean" help:"parts to leave out"`
	Truth   []stage.Input `json:"truth" takes:"data" help:"forecast: the data, which a command's forecast needs"`
	Part    string        `json:"part" choices:"train,test,both" help:"data: by default both, but for the test outputs beside a forecast"`
	History int           `json:"history" min:"0" help:"data: draw only this many of the last training samples"`
	Inputs  bool          `json:"inputs" help:"data: draw the inputs too, each in a panel"`

	Mark  string `json:"mark" choices:"line,steps,points,joined,paths,boxes" help:"by default a line, or joined points for few scores"`
	Label string `json:"label" help:"its name in the legend"`
	Color string `json:"color" choices:"blue,red,green,purple,orange,sky,grey,black" help:"by default, the next free one"`
	Dash  string `json:"dash" choices:"solid,dashed,dash-dot,dotted,long" help:"by default, the next free one"`
	Panel string `json:"panel" help:"the title of a panel of its own, which layers with the same title share"`
	Where Filter `json:"where" help:"show only these axis values"`
	XAxis *Axis  `json:"x_axis" help:"replaces the plot's, in this layer's panels"`
	YAxis *Axis  `json:"y_axis" help:"replaces the plot's, in this layer's panels"`
}

// A Filter holds the values that each of some axes may have. What lacks an axis passes.
type Filter map[string][]any

func (l *Layer) hides(part string) bool { return slices.Contains(l.Hide, part) }

// sources returns the names of the options that say what to draw, and their inputs.
func (l *Layer) sources() (names []string, inputs []stage.Input) {
	for i, given := range [][]stage.Input{l.Forecast, l.Data, l.Traces, l.Scores, l.Rows} {
		if given != nil {
			names, inputs = append(names, []string{"forecast", "data", "traces", "scores", "rows"}[i]), given
		}
	}
	return names, inputs
}

// Run writes the figure in each format, unless it would be blank.
func (p *Plot) Run(ctx context.Context, t *stage.Task) error {
	f, err := p.build(t.Warn)
	if err != nil || f.Panels == nil {
		return err
	}
	for _, format := range p.Formats {
		if err := ctx.Err(); err != nil {
			return err
		}
		file, err := f.Render(format)
		if err != nil {
			return err
		}
		if err := t.Write("figure."+format, file); err != nil {
			return err
		}
	}
	return nil
}

func (p *Plot) build(warn func(string)) (figure.Figure, error) {
	d := &drawing{Plot: p}
	var empty []string
	for i := range p.Layers {
		l, before := &p.Layers[i], len(d.pieces)
		names, inputs := l.sources()
		read := map[string]func(*Layer, []source) error{
			"forecast": d.forecasts, "data": d.series, "traces": d.traces, "scores": d.scores, "rows": d.rows,
		}[names[0]]
		if err := read(l, d.choose(l, inputs)); err != nil {
			return figure.Figure{}, fmt.Errorf("layer %d: %w", i+1, err)
		}
		if len(d.pieces) == before {
			empty = append(empty, fmt.Sprint(i+1))
		}
	}
	if len(empty) > 0 {
		warn("nothing is left to draw in layer " + strings.Join(empty, ", "))
	}
	if len(d.pieces)+len(d.failed)+len(d.diverged) == 0 {
		return figure.Figure{}, nil
	}
	panels, err := d.panels()
	return figure.Figure{
		Title: p.Title, Panels: panels, Columns: p.Columns, Width: p.Width, Height: p.Height,
		Preset: p.Preset, FontSize: p.FontSize, Legend: p.Legend, ShareX: slices.Contains(p.Share, "x"), ShareY: slices.Contains(p.Share, "y"),
		Notes: append(d.remarks(), p.Notes...),
	}, err
}

// remarks says what is missing from the figure, and why.
func (d *drawing) remarks() []string {
	const most = 6
	var lines []string
	for i, names := range [][]string{d.shown, d.failed, d.diverged, d.stateless} {
		if len(names) > most {
			names = append(names[:most:most], fmt.Sprintf("and %d more", len(names)-most))
		}
		if len(names) > 0 {
			lines = append(lines, []string{"Shown: ", "Failed: ", "Diverged: ", "No latent states: "}[i]+strings.Join(names, "; ")+".")
		}
	}
	return lines
}

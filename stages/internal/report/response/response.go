// Package response is the stage that draws a model's step response, and a linear model's Bode plot and poles.
package response

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/linearsystem"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/modelfile"
	"runexp/stages/internal/report/plot/figure"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "response", Summary: "draw the step response of any model, and the Bode plot and the poles of a linear one",
	Makes: "figure", Report: "figure",
	Defaults: &Response{Plots: []string{"step", "bode", "poles"}, Steps: 100, Settle: 500, Size: 1, Formats: []string{"svg", "png", "pdf"}},
}

// Response writes the figure, and its points as figure.csv.
type Response struct {
	Model   []stage.Input `json:"model" takes:"model" required:"true" help:"the fitted models; several share the panels"`
	Plots   []string      `json:"plots" choices:"step,bode,poles" help:"what to draw; a nonlinear model has only a step response"`
	Steps   int           `json:"steps" min:"2" max:"100000" help:"samples of the step response"`
	Settle  int           `json:"settle" min:"0" max:"100000" help:"samples for which the inputs are held at their training means before the step"`
	Size    float64       `json:"size" help:"height of the step, in standard deviations of the input; the response is divided by the height"`
	Title   string        `json:"title" help:"shown above the figure"`
	Formats []string      `json:"formats" choices:"svg,png,pdf" help:"the files to write"`
}

// Check refuses a step of no height.
func (r *Response) Check() error {
	if r.Size == 0 {
		return stage.Blame("size", "a step needs a height other than 0")
	}
	return nil
}

// A drawing collects the panels, by their titles.
type drawing struct {
	*Response
	figure.Figure
	rows *csvfile.Writer
}

// Run draws every model that was fitted.
func (r *Response) Run(ctx context.Context, t *stage.Task) error {
	d := &drawing{Response: r, Figure: figure.Figure{Title: r.Title}, rows: csvfile.New("model", "plot", "input", "output", "x", "y")}
	for _, in := range r.Model {
		if in.Failure != "" {
			d.Notes = append(d.Notes, "Failed: "+cmp.Or(in.At.String(), "the model")+".")
			continue
		}
		m, err := model.Read(t, in)
		if err == nil {
			err = d.addModel(ctx, m, cmp.Or(in.At.String(), m.Name))
		}
		if err != nil {
			return err
		}
	}
	if len(d.Panels) == 0 {
		t.Warn("there is nothing to draw: a step response needs a model with inputs, and the other plots need a linear model")
		d.Panels = []figure.Panel{{Title: "no response"}}
	}
	if over := len(d.Panels) - figure.MaxPanels; over > 0 {
		d.Panels, d.Notes = d.Panels[:figure.MaxPanels], append(d.Notes, fmt.Sprintf("%d more panels are left out; the CSV file has all.", over))
	}
	for _, format := range r.Formats {
		file, err := d.Render(format)
		if err = cmp.Or(err, t.Write("figure."+format, file)); err != nil {
			return err
		}
	}
	return t.Write("figure.csv", d.rows.Bytes())
}

// add puts a curve into the panel that has the title of blank, and into the CSV file.
func (d *drawing) add(plot, input, output string, blank figure.Panel, c figure.Curve) {
	i := slices.IndexFunc(d.Panels, func(p figure.Panel) bool { return p.Title == blank.Title })
	if i < 0 {
		i, d.Panels = len(d.Panels), append(d.Panels, blank)
	}
	d.Panels[i].Curves = append(d.Panels[i].Curves, c)
	for k, x := range c.X {
		d.rows.Text(c.Label).Text(plot).Text(input).Text(output).Number(x).Number(c.Y[k]).End()
	}
}

func (d *drawing) addModel(ctx context.Context, m *model.Model, label string) error {
	if slices.Contains(d.Plots, "step") {
		if err := d.addSteps(ctx, m, label); err != nil {
			return fmt.Errorf("the step response of %s: %w", label, err)
		}
	}
	s := m.Fit().StateSpace()
	if s == nil {
		return nil
	}
	if slices.Contains(d.Plots, "bode") && len(s.Inputs) > 0 {
		d.addBode(ctx, s, label)
	}
	if slices.Contains(d.Plots, "poles") {
		d.addPoles(s, label)
	}
	return ctx.Err()
}

// addBode covers three decades up to the Nyquist frequency.
func (d *drawing) addBode(ctx context.Context, s *modelfile.StateSpace, label string) {
	const points = 200
	var (
		frequencies []float64
		responses   [][][]complex128
	)
	for k := 0; k < points && ctx.Err() == nil; k++ {
		omega := math.Pi * math.Pow(10, 3*(float64(k)/(points-1)-1))
		if h := linearsystem.Response(s, omega); h != nil {
			frequencies, responses = append(frequencies, omega/(2*math.Pi*s.Dt)), append(responses, h)
		}
	}
	x := figure.Axis{Label: "frequency (cycles a sample)", Log: true}
	if s.Dt != 1 {
		x.Label = "frequency (cycles a unit of time)"
	}
	for a, output := range s.Outputs {
		for u, input := range s.Inputs {
			magnitude, phase := make([]float64, len(responses)), make([]float64, len(responses))
			for k, h := range responses {
				magnitude[k], phase[k] = cmplx.Abs(h[a][u]), cmplx.Phase(h[a][u])*180/math.Pi
				if k > 0 {
					phase[k] = phase[k-1] + math.Remainder(phase[k]-phase[k-1], 360)
				}
			}
			path := " from " + input + " to " + output
			d.add("magnitude", input, output, figure.Panel{Title: "Magnitude" + path, X: x, Y: figure.Axis{Label: "gain", Log: true}},
				figure.Curve{Label: label, Mark: figure.Line, X: frequencies, Y: magnitude})
			d.add("phase", input, output, figure.Panel{Title: "Phase" + path, X: x, Y: figure.Axis{Label: "degrees"}},
				figure.Curve{Label: label, Mark: figure.Line, X: frequencies, Y: phase})
		}
	}
}

func (d *drawing) addPoles(s *modelfile.StateSpace, label string) {
	circle, poles := figure.Curve{Label: "unit circle", Mark: figure.Line, Color: "grey", Dash: "dotted"}, figure.Curve{Label: label, Mark: figure.Points}
	for k := range 121 {
		z := cmplx.Rect(1, math.Pi*float64(k)/60)
		circle.X, circle.Y = append(circle.X, real(z)), append(circle.Y, imag(z))
	}
	for _, z := range linearsystem.Poles(s) {
		poles.X, poles.Y = append(poles.X, real(z)), append(poles.Y, imag(z))
	}
	d.add("poles", "", "", figure.Panel{Title: "Poles", X: figure.Axis{Label: "real part"}, Y: figure.Axis{Label: "imaginary part"}, Curves: []figure.Curve{circle}}, poles)
}

package control

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/control"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/series"
)

const maxSamples = 1_000_000

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "control", Summary: "steer a plant through set points by predictive control on a fitted model", Makes: "scores",
	Defaults: &Loop{Hold: 40, History: 50, Law: control.DefaultLaw()},
}

// Loop writes loop.csv, and scores how well the output follows the set points.
type Loop struct {
	Model       stage.Input  `json:"model" takes:"model" required:"true" help:"the model that the controller plans with"`
	Data        stage.Input  `json:"data" takes:"data" required:"true" help:"its data; those of a simulated plant bring that plant with them"`
	Plant       *stage.Input `json:"plant" takes:"model" help:"a model whose mean stands in for the plant, from the end of the training part"`
	SetPoints   []float64    `json:"set_points" required:"true" min:"-1e100" max:"1e100" help:"the outputs to reach, in turn"`
	Hold        int          `json:"hold" min:"1" max:"1000000" help:"samples for each set point"`
	Output      string       `json:"output" help:"the output to steer; by default, the first"`
	Input       string       `json:"input" help:"the input to move; by default, the first; the others keep their last values"`
	StartInput  *float64     `json:"start_input" help:"held for history + horizon samples before the loop closes; by default, the last training input"`
	History     int          `json:"history" min:"1" max:"100000" help:"past samples that the models are given"`
	PerSetPoint bool         `json:"per_set_point" help:"score each set point apart, which adds the axis set_point"`
	control.Law
}

var metrics = []string{"mae", "rmse", "offset", "movement"}

// Offers tells a table what it can show.
func (l *Loop) Offers() (names, axes []string) {
	if l.PerSetPoint {
		axes = []string{"set_point"}
	}
	return metrics, axes
}

// Check refuses a method that the model does not offer.
func (l *Loop) Check() error {
	if n := len(l.SetPoints) * l.Hold; n == 0 || n > maxSamples {
		return stage.Blame("set_points", "the loop must run for 1 to %d samples, and these make %d", maxSamples, n)
	}
	return cmp.Or(model.PlanMethod(l.Model, l.Method), l.Law.Check())
}

func channel(option, name string, names []string) (int, error) {
	switch c := slices.Index(names, name); {
	case len(names) == 0:
		return 0, errors.New("the data have no input to control with")
	case name == "":
		return 0, nil
	case c < 0:
		return 0, fmt.Errorf("the data have no %s %q%s", option, name, stage.Suggest(name, names))
	default:
		return c, nil
	}
}

// controller also returns the data, with the model's channels in the model's order.
func (l *Loop) controller(t *stage.Task, given *series.Data) (*control.Controller, *series.Data, error) {
	fitted, err := model.Read(t, l.Model)
	if err != nil {
		return nil, nil, err
	}
	match, err := fitted.Match(given, t.Warn)
	if err != nil {
		return nil, nil, err
	}
	given, match = match.Narrow(given)
	output, noOutput := channel("output", l.Output, given.Outputs)
	input, noInput := channel("input", l.Input, given.Inputs)
	if err := cmp.Or(noOutput, noInput); err != nil {
		return nil, nil, err
	}
	d := match.Data(given)
	output, input = slices.Index(match.Outputs, output), slices.Index(match.Inputs, input)
	seen := slices.DeleteFunc(slices.Clone(d.Train.Inputs[input]), math.IsNaN)
	if len(seen) == 0 || floats.Min(seen) == floats.Max(seen) {
		return nil, nil, fmt.Errorf("the input %s never varies in the training part, so the model cannot know what it does", d.Inputs[input])
	}
	return &control.Controller{Law: l.Law, Model: fitted.Fitted, Output: output, Input: input, From: floats.Min(seen), To: floats.Max(seen)}, d, nil
}

// Run measures, decides and acts at each sample.
func (l *Loop) Run(ctx context.Context, t *stage.Task) error {
	d, err := series.Read(l.Data)
	if err != nil {
		return err
	}
	c, d, err := l.controller(t, d)
	if err != nil {
		return err
	}
	p, err := l.start(ctx, t, d, c.Input)
	if err != nil {
		return err
	}
	total := len(l.SetPoints) * l.Hold
	rows := csvfile.New("sample", "set_point", "output", "input", "expected", "variance")
	trackingErrors, moves := make([]float64, total), make([]float64, total)
	for k := range total {
		w, now := l.SetPoints[k/l.Hold], p.record.Len()-1
		move, err := c.Decide(ctx, p.recent(), w)
		if err != nil {
			return fmt.Errorf("at sample %d: %w", k+1, err)
		}
		rows.Int(k + 1).Number(w).Number(p.record.Outputs[c.Output][now]).Number(move.Input).Number(move.Mean).Number(move.Variance).End()
		moves[k] = move.Input - p.record.Inputs[c.Input][now]
		if err := p.step(ctx, c.Input, move.Input); errors.Is(err, errDiverged) {
			t.Warn(fmt.Sprintf("the loop diverged at sample %d", k+1))
			floats.AddConst(math.NaN(), trackingErrors[k:])
			break
		} else if err != nil {
			return err
		}
		trackingErrors[k] = last(p.record.Outputs)[c.Output][0] - w
		t.Progress(k+1, total)
	}
	remarks, err := notes.Read(l.Model)
	return cmp.Or(err, remarks.Write(t), t.Write("loop.csv", rows.Bytes()), t.WriteJSON(stage.MetricsFile, l.score(trackingErrors, moves)))
}

// score gives the errors after each move. The offset is the mean absolute error over the
// last quarter of each set point's time, and movement the mean absolute change of the input.
func (l *Loop) score(trackingErrors, moves []float64) any {
	var all []stage.Scores
	for i, w := range l.SetPoints {
		if slices.Contains(l.SetPoints[:i], w) || i > 0 && !l.PerSetPoint {
			continue
		}
		var absolute, squares, late, movement, n, nLate float64
		for k, e := range trackingErrors {
			if l.PerSetPoint && l.SetPoints[k/l.Hold] != w {
				continue
			}
			absolute, squares, movement, n = absolute+math.Abs(e), squares+e*e, movement+math.Abs(moves[k]), n+1
			if k%l.Hold >= 3*l.Hold/4 {
				late, nLate = late+math.Abs(e), nLate+1
			}
		}
		s := stage.Scores{At: map[string]any{"set_point": w}, Metrics: map[string]*float64{}}
		for m, v := range []float64{absolute / n, math.Sqrt(squares / n), late / nLate, movement / n} {
			s.Metrics[metrics[m]] = nil
			if squares < math.Inf(1) {
				s.Metrics[metrics[m]] = &v
			}
		}
		all = append(all, s)
	}
	if !l.PerSetPoint {
		return all[0].Metrics
	}
	return all
}

// last returns the newest sample of each channel.
func last(channels [][]float64) [][]float64 {
	values := forecast.Grid(len(channels), 1)
	for c, v := range channels {
		values[c][0] = v[len(v)-1]
	}
	return values
}

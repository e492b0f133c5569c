package surface

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/rig"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/systemfile"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "surface", Summary: "map a model's next output over a grid of outputs and inputs, and its error where the plant is known",
	Makes: "scores", Defaults: &Surface{Points: 41, History: 50},
}

// Surface holds each output and input of the grid over the whole past. It writes
// surface.csv, equilibria.csv, and for a model with derivative observations sites.csv.
type Surface struct {
	Model   stage.Input `json:"model" takes:"model" required:"true" help:"a model of one output and one input"`
	Data    stage.Input `json:"data" takes:"data" required:"true" help:"its data; those of tanh, bistable and a system of one state bring the true map with them"`
	Outputs []float64   `json:"outputs" min:"-1e100" max:"1e100" help:"lowest and highest output; by default, those of the training part"`
	Inputs  []float64   `json:"inputs" min:"-1e100" max:"1e100" help:"lowest and highest input; by default, those of the training part"`
	Points  int         `json:"points" min:"2" max:"500" help:"along each side of the grid"`
	History int         `json:"history" min:"1" max:"100000" help:"past samples that the model is given"`
}

// Check refuses a range that is none.
func (s *Surface) Check() error {
	for i, ends := range [][]float64{s.Outputs, s.Inputs} {
		if ends != nil && (len(ends) != 2 || ends[0] >= ends[1]) {
			return stage.Blame([]string{"outputs", "inputs"}[i], "a range is [lowest, highest], and this is %v", ends)
		}
	}
	return nil
}

func (s *Surface) side(ends, seen []float64) []float64 {
	if ends == nil {
		ends = slices.DeleteFunc(slices.Clone(seen), math.IsNaN)
	}
	if len(ends) == 0 {
		return nil
	}
	return floats.Span(make([]float64, s.Points), floats.Min(ends), floats.Max(ends))
}

// trueMap returns the next output of the plant that made the data, or nil if that is not known.
func (s *Surface) trueMap(ctx context.Context) (func(y, u float64) float64, error) {
	system, noSystem := systemfile.Read(s.Data)
	plant, noPlant := rig.ReadPlant(s.Data)
	switch {
	case system != nil:
		return system.Map(ctx)
	case plant != nil:
		return plant.Map(), nil
	}
	return nil, cmp.Or(noSystem, noPlant)
}

// Run scores the mean deviation, and where the plant is known the mean and largest error.
func (s *Surface) Run(ctx context.Context, t *stage.Task) error {
	fitted, noModel := model.Read(t, s.Model)
	d, noData := series.Read(s.Data)
	truth, noPlant := s.trueMap(ctx)
	if err := cmp.Or(noModel, noData, noPlant); err != nil {
		return err
	}
	d, err := fitted.Align(d, t.Warn)
	if err != nil {
		return err
	}
	if len(d.Outputs) != 1 || len(d.Inputs) != 1 {
		return fmt.Errorf("a surface needs one output and one input, and the data have %d and %d", len(d.Outputs), len(d.Inputs))
	}
	ys, us := s.side(s.Outputs, d.Train.Outputs[0]), s.side(s.Inputs, d.Train.Inputs[0])
	if ys == nil || us == nil {
		return errors.New("the training part has no range to map: give outputs and inputs")
	}
	rows, drift := csvfile.New("output", "input", "mean", "deviation", "truth", "error"), forecast.Grid(len(ys), len(us))
	var deviation, mae, largest float64
	for i, y := range ys {
		for j, u := range us {
			held := forecast.Series{Outputs: [][]float64{slices.Repeat([]float64{y}, s.History+1)}, Inputs: [][]float64{slices.Repeat([]float64{u}, s.History+1)}}
			f, err := fitted.Forecast(ctx, held.Query(s.History, 1))
			if err != nil {
				return err
			}
			mean, sd, next := f.Mean[0][0], math.NaN(), math.NaN()
			if f.Variance != nil {
				sd = math.Sqrt(f.Variance[0][0])
			}
			drift[i][j] = mean - y
			if truth != nil {
				next = truth(y, u)
				drift[i][j] = next - y
			}
			rows.Number(y).Number(u).Number(mean).Number(sd).Number(next).Number(mean - next).End()
			deviation, mae, largest = deviation+sd, mae+math.Abs(mean-next), max(largest, math.Abs(mean-next))
		}
	}
	n, scores := float64(s.Points*s.Points), map[string]*float64{}
	for name, v := range map[string]float64{"deviation": deviation / n, "mae": mae / n, "largest": largest} {
		if !math.IsNaN(v) {
			scores[name] = &v
		} else if truth != nil || name == "deviation" {
			scores[name] = nil
		}
	}
	return cmp.Or(t.Write("surface.csv", rows.Bytes()), t.Write("equilibria.csv", equilibria(ys, us, drift)), t.Write("sites.csv", sites(fitted)), t.WriteJSON(stage.MetricsFile, scores))
}

// equilibria returns where the drift changes sign along the grid's lines, in order of output.
func equilibria(ys, us []float64, drift [][]float64) []byte {
	var found [][2]float64
	for i := range ys {
		for j := range us {
			for _, next := range [][2]int{{i + 1, j}, {i, j + 1}} {
				if k, l := next[0], next[1]; k < len(ys) && l < len(us) && (drift[i][j] < 0 && drift[k][l] >= 0 || drift[i][j] >= 0 && drift[k][l] < 0) {
					part := drift[i][j] / (drift[i][j] - drift[k][l])
					found = append(found, [2]float64{ys[i] + part*(ys[k]-ys[i]), us[j] + part*(us[l]-us[j])})
				}
			}
		}
	}
	slices.SortFunc(found, func(a, b [2]float64) int { return slices.Compare(a[:], b[:]) })
	rows := csvfile.New("output", "input")
	for _, p := range found {
		rows.Number(p[0]).Number(p[1]).End()
	}
	return rows.Bytes()
}

// sites returns the newest output and input of each regressor vector that the model kept.
func sites(m *model.Model) []byte {
	rows := csvfile.New("output", "input", "kind")
	sited, hasSites := m.Model.(interface {
		Sites() (gradients, points [][]float64)
	})
	window, hasWindow := m.Trainer.(interface{ Width(outputs, inputs int) int })
	if !hasSites || !hasWindow {
		return rows.Bytes()
	}
	own, y, u := window.Width(1, 0), m.Fitted.Outputs[0], m.Fitted.Inputs[0]
	gradients, points := sited.Sites()
	for i, x := range slices.Concat(gradients, points) {
		kind := "point"
		if own > 0 && own < len(x) {
			if i < len(gradients) {
				kind = "local model"
			}
			rows.Number(x[0]*y.Factor + y.Shift).Number(x[own]*u.Factor + u.Shift).Text(kind).End()
		}
	}
	return rows.Bytes()
}

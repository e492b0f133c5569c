package uncertaininput

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/narx"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/series"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "uncertain-input", Summary: "predict and score a static function whose test inputs are known only to a variance", Makes: "scores",
	Defaults: &Prediction{Method: analytic, Samples: 1000, Seed: 1},
}

// Prediction takes each test row's inputs as the mean of a Gaussian. Neighbouring rows with
// equal inputs share one prediction. Each metric is taken over such a group, then averaged.
type Prediction struct {
	Model     stage.Input `json:"model" takes:"model" required:"true" help:"a model fitted with lags: 0, input_lags: 1 and input_delay: 0"`
	Data      stage.Input `json:"data" takes:"data" required:"true" help:"the data whose test part is predicted"`
	Variance  []float64   `json:"variance" min:"0" required:"true" help:"variance of the inputs, in the data's units: one for all, or one for each"`
	Method    string      `json:"method" choices:"DA,SA,BASE" help:"DA matches moments in closed form, SA is the Gaussian with the moments of samples, and BASE their kernel density estimate"`
	Samples   int         `json:"samples" min:"10" max:"1000000" help:"draws for each input, in SA and BASE"`
	Densities [][]float64 `json:"densities" help:"input means at which to write the predictive density to density.csv"`
	Seed      int         `json:"seed" help:"source of the draws"`
}

// Offers tells a table what it can show.
func (p *Prediction) Offers() (metrics, axes []string) {
	return []string{"rmse", "mae", "nlpd"}, []string{"output"}
}

// Check refuses a model that has dynamics, or no closed form where one is asked for.
func (p *Prediction) Check() error {
	if p.Method == analytic {
		p.Samples, p.Seed = 1000, 1
	}
	if maker, ok := p.Model.Maker.(model.Maker); ok {
		if name, trainer := maker.Trainer(); trainer != nil {
			return p.checkModel(name, trainer)
		}
	}
	return nil
}

func (p *Prediction) checkModel(name string, trainer forecast.Trainer) error {
	var w narx.Window
	options, err := json.Marshal(trainer)
	if err := cmp.Or(err, json.Unmarshal(options, &w), w.Check()); err != nil || w.Width(1, 0) > 0 || *w.InputLags != 1 || w.InputDelay != 0 {
		return stage.Blame("model", "%s is not fitted as a static function: that takes a regression model with lags: 0, input_lags: 1 and input_delay: 0", name)
	}
	if p.Method == analytic && !slices.Contains(trainer.Methods(), forecast.Exact) {
		return stage.Blame("method", "%s cannot predict by DA, as it has no exact moments; it can by SA, BASE", name)
	}
	return nil
}

func (p *Prediction) mapper(fitted *model.Model, d *series.Data) (*mapper, error) {
	if err := p.checkModel(fitted.Name, fitted.Trainer); err != nil {
		return nil, err
	}
	if fitted.Marginal != (forecast.Marginal{}) {
		return nil, stage.Blame("model", "it must be fitted without transform and nonnegative")
	}
	m := &mapper{Fitted: fitted.Fitted, method: p.Method, samples: p.Samples, variances: p.Variance}
	inputs := len(d.Inputs)
	if len(p.Variance) == 1 {
		m.variances = slices.Repeat(p.Variance, inputs)
	}
	m.regressor, _ = fitted.Model.(narx.Regressor)
	_, propagates := fitted.Model.(narx.Propagator)
	switch {
	case slices.ContainsFunc(m.Outputs, func(s forecast.Scale) bool { return s.Spread == 0 }):
		return nil, errors.New("an output is constant in the training part, so it has no density: leave it out")
	case m.regressor == nil || p.Method == analytic && !propagates:
		return nil, fmt.Errorf("%s cannot predict at an uncertain input; gp-full, gp-fitc and gp-dtc can", fitted.Name)
	case len(m.variances) != inputs:
		return nil, stage.Blame("variance", "there are %d values for %d inputs: give one, or one for each", len(p.Variance), inputs)
	case slices.ContainsFunc(p.Densities, func(x []float64) bool { return len(x) != inputs }):
		return nil, stage.Blame("densities", "each entry needs a value for each of the %d inputs", inputs)
	}
	return m, nil
}

// Run writes the scores, each prediction, and the densities that were asked for.
func (p *Prediction) Run(ctx context.Context, t *stage.Task) error {
	fitted, err := model.Read(t, p.Model)
	if err != nil {
		return err
	}
	d, err := series.Read(p.Data)
	if err != nil {
		return err
	}
	match, err := fitted.Match(d, t.Warn)
	if err != nil {
		return err
	}
	d, match = match.Narrow(d)
	m, err := p.mapper(fitted, d)
	if err != nil {
		return err
	}
	// The options list the inputs in the data's order.
	d, m.variances = match.Data(d), match.InputValues(m.variances)
	if err := p.score(ctx, t, m, d); err != nil {
		return err
	}
	remarks, err := notes.Read(p.Model)
	fitted.Judge(d, func(int) bool { return true }, &remarks, t.Warn)
	return cmp.Or(err, remarks.Write(t), p.writeDensities(t, m, match, d.Outputs))
}

// tally adds up one output's metrics over the groups of rows.
type tally struct{ groups, rmse, mae, nlpd float64 }

// add scores the values of one group, and returns how many it could.
func (s *tally) add(d density, values []float64) int {
	values = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	if len(values) == 0 {
		return 0
	}
	n, mean, squares := float64(len(values)), d.mean(), 0.0
	for _, y := range values {
		squares += (y - mean) * (y - mean)
		s.mae += math.Abs(y-mean) / n
		s.nlpd -= d.log(y) / n
	}
	s.groups, s.rmse = s.groups+1, s.rmse+math.Sqrt(squares/n)
	return len(values)
}

func (s *tally) metrics() map[string]*float64 {
	metrics := map[string]*float64{}
	for name, sum := range map[string]float64{"rmse": s.rmse, "mae": s.mae, "nlpd": s.nlpd} {
		metrics[name] = nil
		if !math.IsNaN(sum) && !math.IsInf(sum, 0) {
			metrics[name] = new(sum / s.groups)
		}
	}
	return metrics
}

func (p *Prediction) score(ctx context.Context, t *stage.Task, m *mapper, d *series.Data) error {
	inputsAt := func(row int) (x []float64) {
		for _, values := range d.Test.Inputs {
			x = append(x, values[row])
		}
		return x
	}
	rng, n, scored := forecast.Stream(p.Seed, "uncertain inputs"), d.Test.Len(), 0
	if d.Validation && d.Separate {
		// The warm-up of validation data may have been trained on.
		records := d.TestRecords()
		for i, r := range records {
			records[i] = r.Hide(0, r.Warmup)
			scored += r.Warmup * len(d.Outputs)
		}
		d.SetTest(records...)
	}
	columns := []string{"row", "output", "mean", "variance"}
	for _, name := range d.Inputs {
		columns = append(columns, "input_"+name)
	}
	tallies, file := make([]tally, len(d.Outputs)), csvfile.New(columns...)
	for first, end := 0, 0; first < n; first = end {
		if err := ctx.Err(); err != nil {
			return err
		}
		t.Progress(first, n)
		x := inputsAt(first)
		for end++; end < n && slices.Equal(inputsAt(end), x); {
			end++
		}
		if floats.HasNaN(x) {
			continue
		}
		for c, predicted := range m.densities(x, rng) {
			scored += tallies[c].add(predicted, d.Test.Outputs[c][first:end])
			file.Int(first + 1).Text(d.Outputs[c]).Number(predicted.mean()).Number(predicted.variance())
			for _, v := range x {
				file.Number(v)
			}
			file.End()
		}
	}
	scores := make([]stage.Scores, len(tallies))
	for c, s := range tallies {
		if s.groups == 0 {
			return fmt.Errorf("there is nothing to score: no test row has both its inputs and a value of %s", d.Outputs[c])
		}
		scores[c].Metrics = s.metrics()
		if len(tallies) > 1 {
			scores[c].At = map[string]any{"output": d.Outputs[c]}
		}
	}
	if missing := (n-len(d.Test.Breaks))*len(tallies) - scored; missing > 0 {
		t.Warn(fmt.Sprintf("%d test values are missing or lack an input, and are not scored", missing))
	}
	return cmp.Or(t.Write("predictions.csv", file.Bytes()), t.WriteJSON(stage.MetricsFile, scores))
}

// writeDensities tabulates each density over four standard deviations on either side.
func (p *Prediction) writeDensities(t *stage.Task, m *mapper, match model.Match, outputs []string) error {
	if len(p.Densities) == 0 {
		return nil
	}
	rng, file := forecast.Stream(p.Seed, "densities"), csvfile.New("input", "output", "y", "density")
	for _, x := range p.Densities {
		label := strings.Trim(fmt.Sprint(x), "[]")
		for c, d := range m.densities(match.InputValues(x), rng) {
			half := 4 * math.Sqrt(d.variance())
			for _, y := range floats.Span(make([]float64, 201), d.mean()-half, d.mean()+half) {
				file.Text(label).Text(outputs[c]).Number(y).Number(math.Exp(d.log(y))).End()
			}
		}
	}
	return t.Write("density.csv", file.Bytes())
}

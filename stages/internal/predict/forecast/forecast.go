// Package forecast is the stage that runs a fitted model over the test part.
package forecast

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"runexp/models/compute"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/series"
)

// maxValues bounds origins × steps × outputs, and samples × steps × outputs.
const maxValues = 100_000_000

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "forecast", Summary: "forecast the test part many steps ahead: a free simulation, or a backtest from many origins", Makes: forecasts.Makes,
	Defaults: &Forecast{Samples: 50, Seed: 1},
}

// Forecast gives the model, at each origin, only the outputs that come before it.
type Forecast struct {
	Model   stage.Input `json:"model" takes:"model" required:"true" help:"a fitted model"`
	Data    stage.Input `json:"data" takes:"data" required:"true" help:"the data whose test part is forecast"`
	Method  string      `json:"method" choices:"exact,taylor,monte-carlo,naive" help:"how uncertainty is carried from step to step; by default, the model's best"`
	Horizon *int        `json:"horizon" min:"1" max:"10000000" help:"steps from each origin; by default, a free simulation to the end of the test part"`
	Start   int         `json:"start" min:"0" help:"test samples before the first origin, after any warm-up"`
	Origins *int        `json:"origins" min:"1" help:"number of origins, spread evenly over the test part; by default one, or with stride as many as fit"`
	Stride  *int        `json:"stride" min:"1" help:"samples from one origin to the next"`
	Samples int         `json:"samples" min:"2" max:"1000000" help:"trajectories, for methods and models that draw them"`
	Paths   int         `json:"paths" min:"0" help:"how many of the trajectories to keep in paths.csv"`
	Seed    int         `json:"seed" help:"source of all randomness"`

	StartVariance   *float64    `json:"start_variance" min:"0" help:"variance of the newest measurement of each output"`
	StartCovariance [][]float64 `json:"start_covariance" help:"in place of start_variance, their covariance matrix, by rows"`
}

// Check refuses a method that the model does not offer.
func (f *Forecast) Check() error {
	switch {
	case f.Horizon == nil && (f.Stride != nil || f.Origins != nil && *f.Origins > 1):
		return stage.Blame("origins", "forecasts from several origins need a horizon")
	case f.StartVariance != nil && f.StartCovariance != nil:
		return stage.Blame("start_variance", "give this or start_covariance, not both")
	case f.StartCovariance != nil:
		if err := forecast.CheckCovariance(f.StartCovariance); err != nil {
			return &stage.OptionError{Option: "start_covariance", Err: err}
		}
	}
	return model.PlanMethod(f.Model, f.Method)
}

// Needs is the memory that the fit took.
func (f *Forecast) Needs() (stage.Needs, error) {
	about, err := model.Describe(f.Model)
	return stage.Needs{Memory: about.Memory}, err
}

// origins returns the number of test samples before each origin, and the steps from there.
func (f *Forecast) origins(d *series.Data, t *stage.Task) (at []int, steps int, err error) {
	first, n := d.Warmup+f.Start, d.Test.Len()
	steps = n - first
	if f.Horizon != nil {
		steps = *f.Horizon
	}
	room := n - first - steps + 1
	switch {
	case first > n || steps < 1:
		return nil, 0, fmt.Errorf("the test part has %d samples, and the first origin is after %d of them; to go past the end, give a horizon", n, first)
	case room < 1 && len(d.Inputs) > 0:
		return nil, 0, fmt.Errorf("the horizon is %d steps, and the test part has inputs for only %d", steps, n-first)
	case room < 1 && n > first:
		t.Warn(fmt.Sprintf("the horizon of %d steps goes past the %d samples of the test part", steps, n-first))
	}
	room = max(room, 1)
	fit, count := room, 1
	if f.Stride != nil {
		fit = (room-1) / *f.Stride + 1
		count = fit
	}
	if f.Origins != nil {
		if count = *f.Origins; count > fit {
			t.Warn(fmt.Sprintf("only %d of the %d origins fit in the test part", fit, count))
			count = fit
		}
	}
	if float64(max(count, f.Samples))*float64(steps*len(d.Outputs)) > maxValues {
		return nil, 0, fmt.Errorf("%d origins or samples of %d steps pass the limit of %d values", max(count, f.Samples), steps, maxValues)
	}
	for i := range count {
		if f.Stride != nil {
			at = append(at, first+i**f.Stride)
		} else {
			at = append(at, first+i*(room-1)/max(count-1, 1))
		}
	}
	return at, steps, nil
}

// Run forecasts from every origin.
func (f *Forecast) Run(ctx context.Context, t *stage.Task) error {
	fitted, err := model.Read(t, f.Model)
	if err != nil {
		return err
	}
	d, err := series.Read(f.Data)
	if err := cmp.Or(err, model.CheckMethod(fitted.Name, fitted.Trainer, f.Method)); err != nil {
		return err
	}
	origins, steps, err := f.origins(d, t)
	if err != nil {
		return err
	}
	record, before, trained := d.Test, 0, 0
	if !d.Separate {
		record, before = d.Train.Append(d.Test), d.Train.Len()
		if series.Hash(d.Train) == fitted.Train {
			trained = before
		}
	}
	var (
		set      = forecasts.Set{Origins: make([]forecasts.Origin, len(origins))}
		failures = make([]error, len(origins))
		done     atomic.Int64
	)
	ctx = forecast.Observe(ctx, t)
	compute.For(len(origins), func(i int) {
		if failures[i] = ctx.Err(); failures[i] != nil {
			return
		}
		q := record.Query(before+origins[i], min(steps, record.Len()-before-origins[i]))
		q.Steps, q.Trained, q.Method, q.Samples = steps, trained, forecast.Method(f.Method), f.Samples
		q.Seed, q.StartCovariance = f.Seed+origins[i]<<32, f.startCovariance(len(d.Outputs))
		result, err := fitted.Forecast(ctx, q)
		failures[i] = err
		if err == nil {
			result.Paths = slices.Clone(result.Paths[:min(len(result.Paths), f.Paths)])
			set.Origins[i] = forecasts.Origin{At: origins[i], Forecast: result}
			t.Progress(int(done.Add(1)), len(origins))
		}
	})
	if err := cmp.Or(failures...); err != nil {
		if _, short := errors.AsType[*forecast.ShortPastError](err); short && d.Separate {
			return fmt.Errorf("%w; the test part is a separate record, so raise the data's warmup", err)
		}
		return err
	}
	remarks, err := notes.Read(f.Model)
	remarks.Validation = d.Validation
	if slices.ContainsFunc(set.Origins, func(o forecasts.Origin) bool { return o.Floored > 0 }) {
		remarks.Notes = append(remarks.Notes, "Where the Taylor expansion gave a negative variance, it was raised to zero before the noise was added.")
	}
	set.Compare(d)
	return cmp.Or(err, remarks.Write(t), set.Write(t))
}

func (f *Forecast) startCovariance(outputs int) [][]float64 {
	if f.StartVariance == nil {
		return f.StartCovariance
	}
	matrix := forecast.Grid(outputs, outputs)
	for c := range matrix {
		matrix[c][c] = *f.StartVariance
	}
	return matrix
}

// Reach returns the last step that a score can ask for.
func (f *Forecast) Reach() int {
	if f.Horizon == nil {
		return maxValues
	}
	return *f.Horizon
}

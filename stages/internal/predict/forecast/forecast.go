package forecast

import (
	"cmp"
	"context"
	"slices"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/predict/internal/sanity"
)

// maxValues bounds origins × steps × outputs, and samples × steps × outputs.
const maxValues = 100_000_000

const maxQuantiles = 1000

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
	Origins *int        `json:"origins" min:"1" help:"number of origins, spread evenly over each test record; by default one, or with stride as many as fit"`
	Stride  *int        `json:"stride" min:"1" help:"samples from one origin to the next"`
	Refit   *int        `json:"refit" min:"1" help:"fit the model again at every nth origin, to all the samples that come before it"`
	Samples int         `json:"samples" min:"2" max:"1000000" help:"trajectories, for methods and models that draw them"`
	Paths   int         `json:"paths" min:"0" help:"how many of the trajectories to keep in paths.csv"`
	Seed    int         `json:"seed" help:"source of all randomness"`

	Quantiles []float64 `json:"quantiles" above:"0" below:"1" help:"levels such as [0.1, 0.5, 0.9], each of which adds a column to forecast.csv; score then has pinball"`

	HoldInputs bool `json:"hold_inputs" help:"simulate through a gap in an input by holding its last value; the fit is not affected"`

	StartVariance   *float64    `json:"start_variance" min:"0" help:"variance of the newest measurement of each output"`
	StartCovariance [][]float64 `json:"start_covariance" help:"in place of start_variance, their covariance matrix, by rows"`
}

// Check refuses a method that the model does not offer.
func (f *Forecast) Check() error {
	f.Quantiles = slices.Compact(slices.Sorted(slices.Values(f.Quantiles)))
	switch {
	case len(f.Quantiles) > maxQuantiles:
		return stage.Blame("quantiles", "there are %d, and the limit is %d", len(f.Quantiles), maxQuantiles)
	case slices.ContainsFunc(f.Quantiles, func(level float64) bool { return !(level > 0 && level < 1) }):
		return stage.Blame("quantiles", "each must lie between 0 and 1, as 0.9 does")
	case f.Horizon == nil && (f.Stride != nil || f.Origins != nil && *f.Origins > 1):
		return stage.Blame("origins", "forecasts from several origins need a horizon")
	case f.Refit != nil && f.Horizon == nil:
		return stage.Blame("refit", "it needs a backtest, so give a horizon, and a stride or origins")
	case f.StartVariance != nil && f.StartCovariance != nil:
		return stage.Blame("start_variance", "give this or start_covariance, not both")
	case f.StartCovariance != nil:
		if err := forecast.CheckCovariance(f.StartCovariance); err != nil {
			return &stage.OptionError{Option: "start_covariance", Err: err}
		}
	}
	return model.PlanMethod(f.Model, f.Method)
}

// Run forecasts from every origin.
func (f *Forecast) Run(ctx context.Context, t *stage.Task) error {
	fitted, err := model.Read(t, f.Model)
	if err != nil {
		return err
	}
	d, err := series.Read(f.Data)
	if err != nil {
		return err
	}
	remarks, err := notes.Read(f.Model)
	if err != nil {
		return err
	}
	set, err := f.Compute(ctx, t, fitted, d, &remarks)
	if err != nil {
		return err
	}
	return cmp.Or(remarks.Write(t), set.Write(t))
}

// Compute is Run on a model and data that are in memory. It adds to the model's remarks.
func (f *Forecast) Compute(ctx context.Context, t stage.Host, fitted *model.Model, d *series.Data, remarks *notes.Notes) (*forecasts.Set, error) {
	if fitted.Each != "" {
		return f.computeEach(ctx, t, fitted, d, remarks)
	}
	if err := model.CheckMethod(fitted.Name, fitted.Trainer, f.Method); err != nil {
		return nil, err
	}
	match, err := fitted.Match(d, t.Warn)
	if err != nil {
		return nil, err
	}
	d, match = match.Narrow(d)
	origins, err := f.origins(d, t.Warn)
	if err != nil {
		return nil, err
	}
	b := &backtest{asker: f.newAsker(d, origins, t.Warn), host: t, fitted: fitted, match: match, origins: origins}
	if err := b.run(forecast.Observe(ctx, t)); err != nil {
		return nil, err
	}
	set := forecasts.Set{Levels: f.Quantiles, Origins: b.results}
	if len(b.hidden) > 0 {
		remarks.Notes = append(remarks.Notes, "Inputs that are known only up to an origin keep their last value from there on.")
	}
	fitted.Judge(match.Data(d), covered(d, origins), remarks, t.Warn)
	if slices.ContainsFunc(set.Origins, func(o forecasts.Origin) bool { return o.Floored > 0 }) {
		remarks.Notes = append(remarks.Notes, "Where the Taylor expansion gave a negative variance, it was raised to zero before the noise was added.")
	}
	set.Compare(d)
	set.Shapes = fitted.Shapes(match.Data(d))
	sanity.Check(ctx, &set, b.source(), t.Warn)
	return &set, ctx.Err()
}

// covered returns a test of whether any origin forecasts a sample of the test part.
func covered(d *series.Data, origins []origin) func(sample int) bool {
	marks, next := make([]bool, d.Test.Len()), 0
	for _, o := range origins {
		end := o.record.Start + min(o.at+o.steps, o.record.Len())
		for next = max(next, o.record.Start+o.at); next < end; next++ {
			marks[next] = true
		}
	}
	return func(sample int) bool { return marks[sample] }
}

// Reach returns the last step that a score can ask for.
func (f *Forecast) Reach() int {
	if f.Horizon == nil {
		return maxValues
	}
	return *f.Horizon
}

package gptime

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"runexp/models/forecast"
	"runexp/models/internal/component/season"
	"runexp/models/internal/component/univariate"
	"runexp/models/internal/gp/kernel"
)

// Options are those of the GP over time.
type Options struct {
	season.Several
	univariate.Closed
	Trend       bool   `json:"trend" help:"include a linear trend"`
	Kernel      string `json:"kernel" help:"kernel over time of the departures from the trend: se, matern12, matern32, matern52, rq, or a sum or product of those"`
	InputKernel string `json:"input_kernel" help:"kernel over the inputs: those, linear, or a sum or product"`
	InputLags   int    `json:"input_lags" min:"0" max:"1000" help:"values of each input that act on a sample; 0 leaves the inputs out"`
	InputDelay  int    `json:"input_delay" min:"0" max:"10000" help:"lag of the newest input; 0 lets an input act on its own sample"`
	Window      int    `json:"window" min:"0" max:"20000" help:"the newest samples of a record that are learnt and forecast from; 0 is three cycles of the longest season, but from 500 to 2000"`
	Iterations  int    `json:"iterations" min:"0" max:"1000000" help:"most L-BFGS steps"`
}

// Default returns the options that need no tuning.
func Default() *Options {
	return &Options{Trend: true, Kernel: "matern12+matern32", InputKernel: "linear+se", InputLags: 1, Iterations: 100}
}

// Check puts the kernels in canonical form.
func (o *Options) Check() error {
	overTime, err := kernel.Parse(o.Kernel)
	if err != nil {
		return fmt.Errorf("kernel: %w", err)
	}
	overInputs, err := kernel.Parse(o.InputKernel)
	if err != nil {
		return fmt.Errorf("input_kernel: %w", err)
	}
	switch {
	case overTime.Has(kernel.Linear) || overTime.Has(kernel.Periodic):
		return errors.New("kernel is for the departures alone: the linear part is set by trend, and the periodic parts by season")
	case overInputs.Has(kernel.Periodic):
		return errors.New("input_kernel cannot be periodic: use gp-full for that")
	case o.Window == 1:
		return errors.New("window must be 2 or more, or 0 for the default")
	}
	o.Kernel, o.InputKernel = overTime.String(), overInputs.String()
	return o.Several.Check()
}

// Notes states how the model differs from the one that it follows.
func (*Options) Notes() []string {
	return []string{"a sum of kernels with priors, after Corani et al. (2021), but with terms and priors of its own"}
}

// The bounds of the default window.
const narrowest, widest = 500, 2000

// Memory allows for the covariance matrix, and for one that awaits collection.
func (o *Options) Memory(samples, _, _ int) (bytes int64, instead string) {
	n := int64(min(samples, cmp.Or(o.Window, widest)))
	return 16 * n * n, "lower window"
}

// Fit learns the hyperparameters of each output.
func (o *Options) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return univariate.Fit(ctx, train, func(ctx context.Context, s forecast.Series) (GP, error) {
		periods, guessed := o.Periods(ctx, s)
		m, _, err := o.Learn(ctx, s, periods, guessed)
		return m, err
	})
}

// Load restores a model.
func (*Options) Load(saved []byte) (forecast.Model, error) { return univariate.Load[GP](saved) }

// span returns the seasons that the records and the window can show, and the window.
func (o *Options) span(ctx context.Context, s forecast.Series, periods []float64) (kept []float64, window int) {
	const cycles = 1.5
	window = narrowest
	for _, period := range periods {
		if !season.Seen(ctx, s, period, cycles) {
			continue
		}
		if limit := cmp.Or(o.Window, widest); cycles*period > float64(limit) {
			forecast.Warn(ctx, "the season of %g samples is left out, as it is too long for a window of %d; see window", period, limit)
			continue
		}
		kept, window = append(kept, period), max(window, min(int(math.Ceil(3*period)), widest))
	}
	return kept, cmp.Or(o.Window, window)
}

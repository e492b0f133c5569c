package gpdelay

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"

	"runexp/models/forecast"
	"runexp/models/internal/component/backtest"
	"runexp/models/narx"
)

// Options are those of the model.
type Options struct {
	narx.Window
	narx.Seasonal
	Lengthscale   []float64 `json:"lengthscale" above:"0" help:"length scale, in standard deviations times the root of the number of regressors; of several, simulation error chooses"`
	NoiseVariance []float64 `json:"noise_variance" min:"1e-15" help:"noise variance as a share of the signal's; of several, simulation error chooses"`
	Subset        int       `json:"subset" min:"0" help:"train on at most this many rows, evenly spread; 0 is all"`
	Bounded       bool      `json:"bounded" help:"keep each simulation within half a standard deviation of the training range"`
	backtest.Options
}

// Default returns options that span clean and noisy data.
func Default() *Options {
	o := &Options{
		Window: narx.DefaultWindow(), Lengthscale: []float64{0.5, 1.5}, NoiseVariance: []float64{1e-13, 1e-10, 1e-7, 1e-4, 1e-1},
		Subset: 4000, Bounded: true, Options: backtest.Default(),
	}
	o.Difference = true
	return o
}

// Check puts the options in canonical form.
func (o *Options) Check() error {
	switch {
	case len(o.Lengthscale) == 0:
		return errors.New("lengthscale needs at least one value")
	case len(o.NoiseVariance) == 0:
		return errors.New("noise_variance needs at least one value")
	case o.Subset == 1:
		return errors.New("subset must be 2 or more, or 0 for all rows")
	}
	o.NoisyLags, o.Difference = false, o.Difference && o.Span(0) > 0
	o.Lengthscale, o.NoiseVariance = slices.Compact(slices.Sorted(slices.Values(o.Lengthscale))), slices.Compact(slices.Sorted(slices.Values(o.NoiseVariance)))
	return o.Window.Check()
}

// Methods is the one way in which the model runs: it feeds back its mean.
func (*Options) Methods() []forecast.Method { return []forecast.Method{forecast.Naive} }

// Memory counts the kernel matrix and its factor.
func (o *Options) Memory(samples, outputs, inputs int) (int64, string) {
	n := int64(samples)
	if o.Subset > 0 {
		n = min(n, int64(o.Subset))
	}
	return 8 * (2*n*n + 2*int64(samples)*int64(o.Width(outputs, inputs))), "lower subset"
}

// Load restores a model.
func (*Options) Load(saved []byte) (forecast.Model, error) {
	m := &model{}
	if err := json.Unmarshal(saved, m); err != nil {
		return nil, err
	}
	return m, m.prepare()
}

// Fit chooses the settings on the end of the training part, and then conditions on all of it.
func (o *Options) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	window := o.Widen(o.Window, train)
	whole, err := o.newProblem(ctx, window, train)
	if err != nil {
		return nil, err
	}
	lengthscale, noise, best := slices.Max(o.Lengthscale), slices.Max(o.NoiseVariance), backtest.Errors{Loss: math.Inf(1)}
	if first, ok := o.Split(train, window.Span(len(train.Inputs))); ok {
		quiet := forecast.Observe(ctx, nil)
		part, err := o.newProblem(quiet, window, first)
		for i := 0; err == nil && i < len(o.Lengthscale); i++ {
			part.setKernel(o.Lengthscale[i])
			for _, v := range o.NoiseVariance {
				if err := ctx.Err(); err != nil {
					return nil, err
				}
				m := part.condition(v)
				if errs := o.Simulate(quiet, m, train, first.Len()); errs.Loss < best.Loss {
					lengthscale, noise, best = m.Lengthscale, m.NoiseVariance, errs
				}
			}
		}
	}
	if math.IsInf(best.Loss, 1) && o.Validation > 0 {
		forecast.Warn(ctx, "the training part is too short to simulate its end, so the intervals do not grow with the step")
	}
	if math.IsInf(best.Loss, 1) && len(o.Lengthscale)*len(o.NoiseVariance) > 1 {
		forecast.Warn(ctx, "no simulation could choose the settings, so the largest lengthscale and noise_variance are used")
	}
	whole.setKernel(lengthscale)
	m := whole.condition(noise)
	m.Growth = best.Growth(train, m.Residual)
	return m, ctx.Err()
}

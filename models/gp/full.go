package gp

import (
	"context"

	"runexp/models/forecast"
)

// Full is the exact GP. It takes O(N³) time and O(N²) memory for N rows.
type Full struct {
	Settings
	TuningRows int `json:"tuning_rows" min:"0" help:"learn the hyperparameters on at most this many rows, drawn at random, then condition on all; 0 is no limit"`
}

// DefaultFull returns the exact GP with the SE kernel.
func DefaultFull() *Full { return &Full{Settings: defaultSettings(100, 2), TuningRows: 2000} }

// Fit learns the hyperparameters, and conditions on the training rows.
func (f *Full) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	if f.Kernel == Linear {
		return f.fit(ctx, train, linearJob)
	}
	return f.fit(ctx, train, f.job)
}

func (f *Full) job(ctx context.Context, all data) job {
	tuning := all.sample(f.TuningRows, forecast.Stream(f.Seed, "tuning rows"))
	if tuning.len() < all.len() {
		forecast.Warn(ctx, "the hyperparameters are learnt on %d of the %d rows, and the model conditions on all; see tuning_rows", tuning.len(), all.len())
	}
	return job{
		data: tuning, inputs: all.x.Data,
		likelihood: f.exactLikelihood,
		condition: func(output int, p *hyperparameters) storedOutput {
			return storedOutput{Parameters: p, Targets: all.y.Row(output)}
		},
	}
}

// Memory allows for the two N × N matrices that each output needs for exact moments.
func (f *Full) Memory(samples, outputs, inputs int) (bytes int64, instead string) {
	n, width, windows := f.size(samples, outputs, inputs)
	if f.Kernel == Linear {
		return wholeBytes(3*windows + 8*float64(3+outputs)*width*width), "use fewer lags"
	}
	return wholeBytes(windows + 8*float64(outputs)*n*(2*n+10*width+128)), "use the sparse model gp-fitc, or set subset"
}

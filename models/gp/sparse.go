package gp

import (
	"context"
	"errors"

	"runexp/models/forecast"
	"runexp/models/internal/gp/kernelgp"
	"runexp/models/internal/gp/posterior"
	"runexp/models/internal/gp/se"
	"runexp/models/internal/vec"
)

// Sparse holds the options of the models with learnt pseudo-inputs. They take O(N M²)
// time and O(N M) memory for N rows and M pseudo-inputs.
type Sparse struct {
	Settings
	Features int `json:"features" min:"1" max:"100000" help:"pseudo-inputs, M"`
}

func defaultSparse() Sparse { return Sparse{Settings: defaultSettings(200, 0), Features: 100} }

// FITC is the fully independent training conditional.
type FITC struct{ Sparse }

// DefaultFITC returns FITC with the SE kernel.
func DefaultFITC() *FITC { return &FITC{defaultSparse()} }

// Fit learns the hyperparameters and the pseudo-inputs together.
func (f *FITC) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return f.fitWith(ctx, train, kernelgp.FITC)
}

// DTC is the deterministic training conditional.
type DTC struct {
	Sparse
	Variational bool `json:"variational" help:"train on the variational bound, which keeps the pseudo-inputs near the data and the variances useful"`
}

// DefaultDTC returns DTC with the SE kernel, trained by its own marginal likelihood.
func DefaultDTC() *DTC { return &DTC{Sparse: defaultSparse()} }

// Fit learns the hyperparameters and the pseudo-inputs together.
func (d *DTC) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	if d.Variational {
		return d.fitWith(ctx, train, kernelgp.Variational)
	}
	return d.fitWith(ctx, train, kernelgp.DTC)
}

// Methods puts naive first unless the training is variational. DTC's own likelihood lets
// the pseudo-inputs leave the data. Its mean stays good, but its variance nears the
// prior's, and feeding that back flattens the forecast.
func (d *DTC) Methods() []forecast.Method {
	methods := d.Sparse.Methods()
	last := len(methods) - 1
	if !d.Variational {
		return append([]forecast.Method{methods[last]}, methods[:last]...)
	}
	return methods
}

// Check refuses the linear kernel too.
func (s *Sparse) Check() error {
	err := s.Settings.Check()
	if err == nil && s.Kernel == Linear {
		return errors.New("kernel is linear, which needs no pseudo-inputs, as its exact form is already linear in the rows: use gp-full")
	}
	return err
}

// approximate returns the likelihood with m pseudo-inputs, and the function that conditions on the
// data. That gives nil if a matrix cannot be factored.
func (s *Sparse) approximate(x vec.Matrix, y []float64, m int, a kernelgp.Approximation) (likelihood, func(*hyperparameters) *posterior.Summary) {
	if s.hasMoments() {
		l := se.NewSparse(x, y, m, a == kernelgp.FITC)
		l.Penalised = a == kernelgp.Variational
		return seLikelihood{l}, func(p *hyperparameters) *posterior.Summary { return l.Summarise(&p.Parameters) }
	}
	l := kernelgp.NewSparse(x, y, m, a)
	return generalLikelihood{l}, func(p *hyperparameters) *posterior.Summary { return l.Summarise(p.general()) }
}

func (s *Sparse) fitWith(ctx context.Context, train forecast.Series, a kernelgp.Approximation) (forecast.Model, error) {
	return s.fit(ctx, train, func(ctx context.Context, all data) job {
		distinct := len(all.distinct(s.Features+1, forecast.Stream(s.Seed, "pseudo-inputs")))
		m := min(distinct, s.Features)
		if m < s.Features {
			forecast.Warn(ctx, "features is %d, but there are only %d distinct rows: %d pseudo-inputs are used", s.Features, m, m)
		}
		return job{
			data: all, inducing: m,
			likelihood: func(x vec.Matrix, y []float64) likelihood {
				l, _ := s.approximate(x, y, m, a)
				if m == distinct {
					return pinned{l}
				}
				return l
			},
			condition: func(output int, p *hyperparameters) storedOutput {
				_, summarise := s.approximate(all.x, all.y.Row(output), m, a)
				return storedOutput{Parameters: p, Summary: summarise(p)}
			},
		}
	})
}

// pinned keeps the pseudo-inputs where they start. With one on every distinct row the
// model is the exact GP, and moving them could only make it less so.
type pinned struct{ likelihood }

func (l pinned) Evaluate(grad, p *hyperparameters) float64 {
	value := l.likelihood.Evaluate(grad, p)
	if grad != nil {
		clear(grad.Inducing)
	}
	return value
}

// Memory allows for three M × N matrices, and as many that await collection.
func (s *Sparse) Memory(samples, outputs, inputs int) (bytes int64, instead string) {
	n, width, windows := s.size(samples, outputs, inputs)
	m := min(n, float64(s.Features))
	return wholeBytes(windows + 8*(n*(6*m+8*width)+float64(3+3*outputs)*m*m)), "lower features, or set subset"
}

package gp

import (
	"context"
	"errors"

	"runexp/models/forecast"
	"runexp/models/internal/se"
	"runexp/models/internal/vec"
)

// Sparse is FITC or DTC, with learnt pseudo-inputs. It takes O(N M²) time and O(N M)
// memory for N rows and M pseudo-inputs.
type Sparse struct {
	Settings
	Features int `json:"features" min:"1" max:"100000" help:"pseudo-inputs, M"`
	// deterministic leaves out FITC's correction of the diagonal, which gives DTC.
	deterministic bool
}

// DefaultFITC returns the fully independent training conditional of Snelson and
// Ghahramani (2006), with the SE kernel.
func DefaultFITC() *Sparse { return &Sparse{Settings: defaultSettings(200, 0), Features: 100} }

// DefaultDTC returns the deterministic training conditional, with the SE kernel.
func DefaultDTC() *Sparse {
	s := DefaultFITC()
	s.deterministic = true
	return s
}

// Check refuses the linear kernel too.
func (s *Sparse) Check() error {
	if s.Kernel == Linear {
		return errors.New("the linear kernel needs no pseudo-inputs, as its exact form is already linear in the rows: use gp-full")
	}
	return s.Settings.Check()
}

// Fit learns the hyperparameters and the pseudo-inputs together.
func (s *Sparse) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	rows, err := s.rows(ctx, train)
	if err != nil {
		return nil, err
	}
	all := dataOf(rows)
	distinct := len(all.distinct(s.Features+1, forecast.Stream(s.Seed, "pseudo-inputs")))
	m := min(distinct, s.Features)
	if m < s.Features {
		forecast.Warn(ctx, "features is %d, but there are only %d distinct rows: %d pseudo-inputs are used", s.Features, m, m)
	}
	learnt, err := s.learn(ctx, all, m, func(x vec.Matrix, y []float64) likelihood {
		l := se.NewSparse(x, y, m, !s.deterministic)
		if m == distinct {
			return pinned{l}
		}
		return l
	})
	if err != nil {
		return nil, err
	}
	var saved stored
	for a, p := range learnt {
		summary := se.NewSparse(all.x, all.y.Row(a), m, !s.deterministic).Summarise(p)
		if summary == nil {
			return nil, errSingular
		}
		saved.Outputs = append(saved.Outputs, storedOutput{Parameters: p, Summary: summary})
	}
	return newModel(s.Window, saved)
}

// pinned keeps the pseudo-inputs where they start. With one on every distinct row the
// model is the exact GP, and moving them could only make it less so.
type pinned struct{ likelihood }

func (l pinned) Evaluate(grad, p *se.Parameters) float64 {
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

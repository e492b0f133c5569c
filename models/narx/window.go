package narx

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
)

// A Window says which past samples make up the regressor vector. For the target y(t),
// with all channels of one lag together, that is
//
//	x = [y(t−1) … y(t−Lags), u(t−InputDelay) … u(t−InputDelay−InputLags+1)]
//
// LagStep and LagSet space the lags out. Model options embed it.
type Window struct {
	Lags       int  `json:"lags" min:"0" max:"10000" help:"past outputs in the regressor"`
	InputLags  *int `json:"input_lags" min:"0" max:"10000" help:"past values of each input in the regressor; by default, lags"`
	InputDelay int  `json:"input_delay" min:"0" max:"10000" help:"lag of the newest input; 0 lets an input act on its own sample"`
	Recurrent  bool `json:"recurrent" help:"false leaves the past outputs out of the regressor"`
	Difference bool `json:"difference" help:"learn the change y(t) − y(t−1) in place of y(t)"`
	// NoisyLags is true for a process whose noise drives it, and false for measurement noise.
	NoisyLags bool `json:"noisy_lags" help:"feed the observation noise back into the lagged outputs"`

	LagStep int `json:"lag_step,omitempty" min:"0" max:"10000" help:"samples from one lag to the next, as for delay coordinates: lags 3 with lag_step 6 gives 1, 7 and 13; by default, 1"`
	// LagSet is a pointer so that windows can be compared.
	LagSet *[]int `json:"lag_set,omitempty" min:"1" max:"10000" help:"the lags of the outputs, in place of lags, as in [1..3, 24, 168]"`
}

// DefaultWindow returns ten lags of the outputs and of the inputs.
func DefaultWindow() Window {
	return Window{Lags: 10, InputDelay: 1, Recurrent: true, NoisyLags: true}
}

// Check fills in InputLags, and sorts LagSet.
func (w *Window) Check() error {
	lags := w.inputLags()
	w.InputLags = &lags
	if err := w.checkSpacing(); err != nil {
		return err
	}
	if w.Difference && w.outputLags() == 0 {
		return errors.New("difference needs the last output in the regressor: set recurrent to true, and lags to 1 or more")
	}
	return nil
}

func (w Window) inputLags() int {
	if w.InputLags == nil {
		return w.Lags
	}
	return *w.InputLags
}

func (w Window) outputLags() int {
	if !w.Recurrent {
		return 0
	}
	if w.LagSet != nil {
		return len(*w.LagSet)
	}
	return w.Lags
}

// inputSpan is the age of the oldest input in the regressor.
func (w Window) inputSpan(inputs int) int {
	if inputs == 0 || w.inputLags() == 0 {
		return 0
	}
	return w.InputDelay + (w.inputLags()-1)*w.step()
}

// Width returns the length of the regressor vector.
func (w Window) Width(outputs, inputs int) int {
	return w.outputLags()*outputs + w.inputLags()*inputs
}

// lagged fills dst with channels at t, t−1, and so on.
func lagged(dst []float64, channels [][]float64, t int) {
	for i := range dst {
		dst[i] = channels[i%len(channels)][t-i/len(channels)]
	}
}

// Rows are regressor vectors and their targets, one row for each.
type Rows struct {
	X, Y *mat.Dense
}

// Rows returns every window of s that lies within one record and touches no gap.
func (w Window) Rows(ctx context.Context, s forecast.Series) (Rows, error) {
	outputs, width := len(s.Outputs), w.Width(len(s.Outputs), len(s.Inputs))
	if width == 0 {
		return Rows{}, errors.New("the regressor is empty: it has no past outputs (see lags and recurrent) and no input that varies")
	}
	span, regressors := w.Span(len(s.Inputs)), w.Regressors(outputs, len(s.Inputs))
	records, total, longest := s.Records(), 0, 0
	for _, r := range records {
		total, longest = total+max(r.Len()-span, 0), max(longest, r.Len())
	}
	switch {
	case total < 2 && len(records) > 1:
		return Rows{}, fmt.Errorf("the longest of the %d training records has %d rows, and %d lags need at least %d", len(records), longest, span, span+2)
	case total < 2:
		return Rows{}, fmt.Errorf("the training part has %d rows, and %d lags need at least %d", s.Len(), span, span+2)
	}
	xs, ys := make([]float64, total*width), make([]float64, total*outputs)
	n := 0
	for _, r := range records {
		channels := slices.Concat(r.Outputs, r.Inputs)
		for t := span; t < r.Len(); t++ {
			if w.fill(xs[n*width:(n+1)*width], ys[n*outputs:(n+1)*outputs], regressors, channels, t) {
				n++
			}
		}
	}
	if n < 2 {
		return Rows{}, fmt.Errorf("with %d lags, %d of the %d training windows touch a gap", span, total-n, total)
	}
	if n < total {
		forecast.Warn(ctx, "%d of %d training windows touch a gap, and are left out", total-n, total)
	}
	return Rows{mat.NewDense(n, width, xs[:n*width]), mat.NewDense(n, outputs, ys[:n*outputs])}, nil
}

// fill writes the regressor vector and the targets of sample t, and reports whether they have no gap.
func (w Window) fill(x, y []float64, regressors []Lagged, channels [][]float64, t int) bool {
	for i, r := range regressors {
		x[i] = channels[r.Channel][t-r.Lag]
	}
	lagged(y, channels[:len(y)], t)
	if w.Difference {
		for c := range y {
			y[c] -= x[c]
		}
	}
	return !slices.ContainsFunc(x, math.IsNaN) && !slices.ContainsFunc(y, math.IsNaN)
}

// Sampling says which rows to train on. Model options embed it.
type Sampling struct {
	Subset      int     `json:"subset" min:"0" help:"train on this many rows, drawn at random; 0 is all"`
	TargetNoise float64 `json:"target_noise" min:"0" help:"variance of noise added to the scaled targets alone, for studies on clean data"`
	Seed        int     `json:"seed" help:"source of all randomness"`
}

// Draw returns the rows to train on, in their order in time.
func (s Sampling) Draw(ctx context.Context, all Rows) Rows {
	n, _ := all.X.Dims()
	rows := all
	switch {
	case s.Subset > n:
		forecast.Warn(ctx, "subset is %d, but there are only %d rows: all are used", s.Subset, n)
	case s.Subset > 0:
		picked := forecast.Stream(s.Seed, "subset").Perm(n)[:s.Subset]
		slices.Sort(picked)
		rows = all.Pick(picked)
	}
	if s.TargetNoise > 0 {
		rng, noisy := forecast.Stream(s.Seed, "target noise"), new(mat.Dense)
		noisy.Apply(func(_, _ int, y float64) float64 { return y + math.Sqrt(s.TargetNoise)*rng.NormFloat64() }, rows.Y)
		rows.Y = noisy
	}
	return rows
}

// Pick returns a copy of the given rows.
func (r Rows) Pick(indices []int) Rows {
	pick := func(m *mat.Dense) *mat.Dense {
		_, cols := m.Dims()
		out := mat.NewDense(len(indices), cols, nil)
		for i, row := range indices {
			out.SetRow(i, m.RawRowView(row))
		}
		return out
	}
	return Rows{pick(r.X), pick(r.Y)}
}

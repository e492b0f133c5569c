package baseline

import (
	"context"
	"encoding/json"
	"errors"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
	"runexp/models/narx"
)

// A linear map carries a Gaussian exactly, so the Taylor method is the exact one.
var allMethods = []forecast.Method{forecast.Exact, forecast.Taylor, forecast.MonteCarlo, forecast.Naive}

// leastNoise keeps the variance of a perfect fit positive.
const leastNoise = 1e-12

// ARX is a linear autoregression with inputs and an intercept, fitted by least squares.
// Its variance carries the residual noise through the steps, but not the weights' uncertainty.
type ARX struct {
	narx.Window
	narx.Sampling
	narx.Seasonal
	Ridge float64 `json:"ridge" min:"0" help:"penalty on the sum of the squared weights of the z-scored lags; the intercept is free"`
	// SeasonDifference is the D = 1 of a seasonal ARIMA model.
	SeasonDifference bool `json:"season_difference,omitempty" help:"learn y(t) − y(t−s) from the same differences at the lags, where s is the data's first season; inputs enter as they are"`
}

// NewARX returns the default options.
func NewARX() *ARX { return &ARX{Window: narx.DefaultWindow(), Sampling: narx.Sampling{Seed: 1}} }

// Check leaves the seed out of the key where nothing is drawn.
func (a *ARX) Check() error {
	if a.Subset == 0 && a.TargetNoise == 0 {
		a.Seed = 1
	}
	if err := a.Window.Check(); err != nil || !a.SeasonDifference {
		return err
	}
	if a.Difference {
		return errors.New("difference and season_difference cannot be combined; choose one")
	}
	if a.Width(1, 0) == 0 {
		return errors.New("season_difference needs past outputs in the regressor: set recurrent to true, and lags to 1 or more")
	}
	return nil
}

// Methods lists every propagation method.
func (*ARX) Methods() []forecast.Method { return allMethods }

// Load restores a model.
func (*ARX) Load(saved []byte) (forecast.Model, error) { return load(saved) }

// Memory counts the rows and their decomposition.
func (a *ARX) Memory(samples, outputs, inputs int) (int64, string) {
	width := int64(a.Width(outputs, inputs) + 1)
	if a.SeasonDifference {
		width *= 2
	}
	return 8 * width * (4*int64(samples) + 4*min(width, int64(samples))), "use fewer lags"
}

// Fit finds the least-squares weights of least norm. With nothing to regress on, that is the mean.
func (a *ARX) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	window := a.Widen(a.Window, train)
	if window.Width(len(train.Outputs), len(train.Inputs)) == 0 {
		forecast.Warn(ctx, "with no past outputs and no input that varies, the forecast is the training mean")
		return (&Mean{}).Fit(ctx, train)
	}
	if a.SeasonDifference {
		return a.fitDifferenced(ctx, window, train)
	}
	rows, err := window.Rows(ctx, train)
	if err != nil {
		return nil, err
	}
	m, err := a.solve(ctx, a.Draw(ctx, rows))
	if err != nil {
		return nil, err
	}
	m.Window = window
	return m, nil
}

// solve returns a model that still lacks its window. It may overwrite the rows.
func (a *ARX) solve(ctx context.Context, rows narx.Rows) (*linear, error) {
	if a.Ridge > 0 {
		return ridge(rows, a.Ridge)
	}
	n, width := rows.X.Dims()
	design := mat.NewDense(n, width+1, nil)
	for i := range n {
		copy(design.RawRowView(i), rows.X.RawRowView(i))
		design.Set(i, width, 1) // the intercept
	}
	var (
		svd               mat.SVD
		weights, residual mat.Dense
	)
	if !svd.Factorize(design, mat.SVDThin) {
		return nil, errors.New("the least-squares decomposition did not converge")
	}
	rank := svd.Rank(1e-12)
	svd.SolveTo(&weights, rows.Y, rank)
	residual.Mul(design, &weights)
	residual.Sub(rows.Y, &residual)
	if n <= rank {
		forecast.Warn(ctx, "%d rows fit %d weights exactly, so the variance means nothing; use fewer lags", n, width+1)
	}
	m := &linear{}
	for c := range rows.Y.RawMatrix().Cols {
		w, e := mat.Col(nil, c, &weights), mat.Col(nil, c, &residual)
		m.Weights, m.Intercept = append(m.Weights, w[:width]), append(m.Intercept, w[width])
		m.Variance = append(m.Variance, max(floats.Dot(e, e)/float64(max(n-rank, 1)), leastNoise))
	}
	return m, nil
}

// FIR is a linear map of past inputs alone.
type FIR struct {
	Lags       int  `json:"lags" min:"0" max:"10000" help:"the default for input_lags"`
	InputLags  *int `json:"input_lags" min:"0" max:"10000" help:"past values of each input; by default, lags"`
	InputDelay int  `json:"input_delay" min:"0" max:"10000" help:"lag of the newest input; 0 lets an input act on its own sample"`
	narx.Sampling
	LagStep int `json:"lag_step,omitempty" min:"0" max:"10000" help:"samples from one lag to the next; by default, 1"`
}

// NewFIR returns the default options.
func NewFIR() *FIR { return &FIR{Lags: 10, InputDelay: 1, Sampling: narx.Sampling{Seed: 1}} }

func (f *FIR) arx() *ARX {
	return &ARX{Window: narx.Window{Lags: f.Lags, InputLags: f.InputLags, InputDelay: f.InputDelay, LagStep: f.LagStep}, Sampling: f.Sampling}
}

// Check puts the options in canonical form.
func (f *FIR) Check() error {
	a := f.arx()
	err := a.Check()
	f.Lags, f.InputLags, f.LagStep, f.Sampling = *a.InputLags, a.InputLags, a.LagStep, a.Sampling
	return err
}

// Methods lists every propagation method.
func (*FIR) Methods() []forecast.Method { return allMethods }

// Load restores a model.
func (*FIR) Load(saved []byte) (forecast.Model, error) { return load(saved) }

// Memory is that of ARX.
func (f *FIR) Memory(samples, outputs, inputs int) (int64, string) {
	return f.arx().Memory(samples, outputs, inputs)
}

// Fit is that of ARX without past outputs.
func (f *FIR) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return f.arx().Fit(ctx, train)
}

// linear is y = W x + b, with independent noise on each output.
type linear struct {
	Window    narx.Window `json:"window"`
	Weights   [][]float64 `json:"weights"`
	Intercept []float64   `json:"intercept"`
	Variance  []float64   `json:"variance"`
}

func load(saved []byte) (forecast.Model, error) {
	m := &linear{}
	return m, json.Unmarshal(saved, m)
}

func (m *linear) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	if len(m.Weights) > 0 {
		return m.Window.Forecast(ctx, m, q)
	}
	f := forecast.New(len(m.Intercept), q.Steps)
	for c, mean := range m.Intercept {
		floats.AddConst(mean, f.Mean[c])
		floats.AddConst(m.Variance[c], f.Variance[c])
	}
	return f, nil
}

func (m *linear) Noise() []float64 { return m.Variance }

func (m *linear) Predictor(*rand.Rand) narx.Predictor {
	return func(mean, variance, x *mat.Dense) {
		variance.Zero()
		rows, _ := x.Dims()
		for i := range rows {
			for c, w := range m.Weights {
				mean.Set(i, c, floats.Dot(w, x.RawRowView(i))+m.Intercept[c])
			}
		}
	}
}

// Propagate gives the mean W μ + b, the covariance W Σ Wᵀ and the gain W.
func (m *linear) Propagate(_ forecast.Method, n int) narx.Step {
	return func(dst *narx.Moments, mean, cov []float64) {
		for a, w := range m.Weights {
			dst.Mean[a] = floats.Dot(w, mean) + m.Intercept[a]
			copy(dst.Gain[a*n:(a+1)*n], w)
			for b, other := range m.Weights {
				sum := 0.0
				for i := range n {
					sum += w[i] * floats.Dot(cov[i*n:(i+1)*n], other[:n])
				}
				dst.Cov[a*len(m.Weights)+b] = sum
			}
		}
	}
}

// SharesPast promises that a forecast does not change its past: see forecast.Shared.
func (*linear) SharesPast() {}

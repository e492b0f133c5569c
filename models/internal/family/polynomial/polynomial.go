package polynomial

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/internal/component/backtest"
	"runexp/models/narx"
)

// Options are those of the model.
type Options struct {
	narx.Window
	narx.Seasonal
	Degree  int     `json:"degree" min:"1" max:"20" help:"highest degree of a term"`
	Ridge   float64 `json:"ridge" min:"0" help:"penalty on the sum of the squared weights, with each term scaled to a mean square of 1; the constant is free"`
	Terms   int     `json:"terms" min:"0" help:"choose at most this many terms for each output, by forward orthogonal least squares and BIC; 0 keeps them all"`
	Bounded bool    `json:"bounded" help:"keep each simulation within half a standard deviation of the training range"`
	backtest.Options
}

// Default is quadratic in two lags, and predicts the change.
func Default() *Options {
	o := &Options{Window: narx.DefaultWindow(), Degree: 2, Options: backtest.Default()}
	o.Lags, o.Difference = 2, true
	return o
}

// mostTerms bounds the monomials that are fitted, or chosen from.
const mostTerms = 10_000

// Check puts the options in canonical form.
func (o *Options) Check() error {
	o.NoisyLags, o.Difference = false, o.Difference && o.Span(0) > 0
	return o.Window.Check()
}

// Unscaled asks for the data's own units, since a short polynomial in them is a long one in z-scores.
func (*Options) Unscaled() {}

// Methods is the one way in which the model runs: it feeds back its mean.
func (*Options) Methods() []forecast.Method { return []forecast.Method{forecast.Naive} }

// count returns the number of monomials in width variables, the binomial (width + degree) over degree.
func (o *Options) count(width int) float64 {
	n := 1.0
	for k := 1; k <= o.Degree; k++ {
		n = n * float64(width+k) / float64(k)
	}
	return math.Round(n)
}

// Memory counts the terms at every row, twice.
func (o *Options) Memory(samples, outputs, inputs int) (int64, string) {
	terms := int64(min(o.count(o.Width(outputs, inputs)), mostTerms))
	return 16 * terms * (int64(samples) + terms), "lower degree or lags"
}

// Load restores a model.
func (*Options) Load(saved []byte) (forecast.Model, error) {
	m := &model{}
	if err := json.Unmarshal(saved, m); err != nil {
		return nil, err
	}
	if !m.valid() {
		return nil, errors.New("the sizes of its parts do not agree")
	}
	return m, nil
}

// Fit first measures how errors grow on the end of the training part, and then fits all of it.
func (o *Options) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	window := o.Widen(o.Window, train)
	width := window.Width(len(train.Outputs), len(train.Inputs))
	if n := o.count(width); n > mostTerms {
		return nil, fmt.Errorf("degree %d in %d regressors makes %.0f terms, and the limit is %d; lower degree or lags", o.Degree, width, n, mostTerms)
	}
	m, err := o.fit(ctx, window, train)
	if err != nil {
		return nil, err
	}
	errs := backtest.Errors{Loss: math.Inf(1)}
	if first, ok := o.Split(train, window.Span(len(train.Inputs))); ok {
		quiet := forecast.Observe(ctx, nil)
		if early, err := o.fit(quiet, window, first); err == nil {
			errs = o.Simulate(quiet, early, train, first.Len())
		}
	}
	if math.IsInf(errs.Loss, 1) && o.Validation > 0 {
		forecast.Warn(ctx, "the training part is too short to simulate its end, so the intervals do not grow with the step")
	}
	m.Growth = errs.Growth(train, m.Residual)
	return m, ctx.Err()
}

func (o *Options) fit(ctx context.Context, window narx.Window, s forecast.Series) (*model, error) {
	rows, err := window.Rows(ctx, s)
	if err != nil {
		return nil, err
	}
	n, width := rows.X.Dims()
	m := &model{Window: window, Inputs: len(s.Inputs), Monomials: monomials(width, o.Degree)}
	for d := range width {
		mean, deviation := stat.PopMeanStdDev(mat.Col(nil, d, rows.X), nil)
		// Centring conditions the problem, but would turn one term in the data's units into many.
		if o.Terms > 0 {
			mean, deviation = 0, math.Hypot(mean, deviation)
		}
		if !(deviation > 1e-12*math.Abs(mean)) {
			deviation = 1
		}
		m.Centre, m.Scale = append(m.Centre, mean), append(m.Scale, deviation)
	}
	p := newLeastSquares(m.design(rows.X), rows.Y, o.Ridge)
	if o.Terms == 0 {
		m.Weights = p.all(ctx)
	}
	for c := 0; o.Terms > 0 && c < len(s.Outputs); c++ {
		m.Weights = append(m.Weights, p.forward(ctx, c, o.Terms))
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if o.Terms == 0 && o.Ridge == 0 && n <= len(m.Monomials) {
		forecast.Warn(ctx, "%d rows fit %d terms exactly; lower degree or lags, or set ridge or terms", n, len(m.Monomials))
	}
	m.Residual = p.residuals(m.Weights)
	m.prune()
	if o.Bounded {
		m.Ranges = backtest.Ranges(s)
	}
	return m, nil
}

package gpdelay

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/internal/component/backtest"
	"runexp/models/internal/vec"
	"runexp/models/narx"
)

// deepest bounds the size of the kernel's exponent, so that no product underflows.
const deepest = 300

// A model is the posterior mean. With z the standardised regressor vector and ℓ the Lengthscale,
//
//	f(z) = Offset + Σᵢ Weightsᵢ exp(−|z − zᵢ|² / (2ℓ² len(z)))
type model struct {
	Window        narx.Window `json:"window"`
	Lengthscale   float64     `json:"lengthscale"`
	NoiseVariance float64     `json:"noise_variance"`
	// Centre and Scale standardise each regressor, and Points has a row for each zᵢ.
	Centre []float64  `json:"centre"`
	Scale  []float64  `json:"scale"`
	Points vec.Matrix `json:"points"`
	// Weights has a row for each output, and Residual is its one-step mean squared error.
	Weights  vec.Matrix        `json:"weights"`
	Offset   []float64         `json:"offset"`
	Residual []float64         `json:"residual"`
	Ranges   []backtest.Range  `json:"ranges,omitempty"`
	Growth   []backtest.Growth `json:"growth"`

	// byRegressor is the transpose of Points, and norms holds each |zᵢ|²/2.
	byRegressor vec.Matrix
	norms       []float64
}

// prepare checks a saved model, and derives the fields that are not saved.
func (m *model) prepare() error {
	n, width, outputs := m.Points.Rows, m.Points.Cols, len(m.Offset)
	whole := func(a vec.Matrix) bool { return a.Rows > 0 && a.Stride == a.Cols && len(a.Data) == a.Rows*a.Cols }
	if !whole(m.Points) || !whole(m.Weights) || m.Weights.Rows != outputs || m.Weights.Cols != n || len(m.Centre) != width || len(m.Scale) != width ||
		len(m.Residual) != outputs || len(m.Ranges) > outputs || !(m.Lengthscale > 0) || !backtest.Valid(m.Growth, outputs) {
		return errors.New("the sizes of its parts do not agree")
	}
	m.index()
	return nil
}

func (m *model) index() {
	m.byRegressor, m.norms = vec.New(m.Points.Cols, m.Points.Rows), make([]float64, m.Points.Rows)
	vec.Transpose(m.byRegressor, m.Points)
	vec.ColumnDots(m.norms, 0.5, m.byRegressor, m.byRegressor, 0)
}

func (m *model) standardise(z, x []float64) {
	for d, v := range x {
		z[d] = (v - m.Centre[d]) / m.Scale[d]
	}
}

// kernel sets k to the kernel between z and each point. The expansion of |z − zᵢ|² errs by no more
// than the exponential's own rounding, since the length scale grows with the number of regressors.
func (m *model) kernel(k, z []float64) {
	precision := 1 / (m.Lengthscale * m.Lengthscale * float64(len(z)))
	copy(k, m.norms)
	floats.AddConst(vec.Dot(z, z)/2, k)
	vec.MulVecT(k, precision, m.byRegressor, z, -precision)
	vec.ExpWithin(vec.View(1, len(k), k), -deepest, 0)
}

func (m *model) Noise() []float64 { return m.Residual }

func (m *model) Predictor(*rand.Rand) narx.Predictor {
	z, k := make([]float64, m.Points.Cols), make([]float64, m.Points.Rows)
	return func(mean, variance, x *mat.Dense) {
		variance.Zero()
		rows, _ := x.Dims()
		for i := range rows {
			next := mean.RawRowView(i)
			m.standardise(z, x.RawRowView(i))
			m.kernel(k, z)
			for c := range next {
				next[c] = m.Offset[c] + vec.Dot(m.Weights.Row(c), k)
			}
			backtest.Hold(next, x.RawRowView(i), m.Ranges, m.Window.Difference)
		}
	}
}

func (m *model) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	f, err := m.Window.Forecast(ctx, m, q)
	if err == nil {
		backtest.Apply(f, m.Growth)
	}
	return f, err
}

// A problem holds the rows of one fit, and their kernel matrix at one length scale.
type problem struct {
	model
	targets, square vec.Matrix // the targets have a row for each output
}

func (o *Options) newProblem(ctx context.Context, window narx.Window, s forecast.Series) (*problem, error) {
	rows, err := window.Rows(ctx, s)
	if err != nil {
		return nil, err
	}
	if n, _ := rows.X.Dims(); o.Subset > 0 && n > o.Subset {
		picked := make([]int, o.Subset)
		for i := range picked {
			picked[i] = i * (n - 1) / (o.Subset - 1)
		}
		rows = rows.Pick(picked)
	}
	p := &problem{model: model{Window: window, Points: vec.Of(rows.X)}}
	n := p.Points.Rows
	for d := range p.Points.Cols {
		mean, deviation := stat.PopMeanStdDev(mat.Col(nil, d, rows.X), nil)
		if !(deviation > 1e-12*math.Abs(mean)) {
			deviation = 1
		}
		p.Centre, p.Scale = append(p.Centre, mean), append(p.Scale, deviation)
	}
	for i := range n {
		p.standardise(p.Points.Row(i), p.Points.Row(i))
	}
	p.targets = vec.New(len(s.Outputs), n)
	vec.Transpose(p.targets, vec.Of(rows.Y))
	for c := range s.Outputs {
		p.Offset = append(p.Offset, stat.Mean(p.targets.Row(c), nil))
		floats.AddConst(-p.Offset[c], p.targets.Row(c))
	}
	if o.Bounded {
		p.Ranges = backtest.Ranges(s)
	}
	p.index()
	return p, nil
}

// setKernel computes each row as a prediction does, so that both have the same rounding errors.
func (p *problem) setKernel(lengthscale float64) {
	if n := p.Points.Rows; p.square.Rows == 0 {
		p.square = vec.New(n, n)
	}
	p.Lengthscale = lengthscale
	for i := range p.Points.Rows {
		p.kernel(p.square.Row(i), p.Points.Row(i))
	}
}

// condition returns the model with the weights (K + σ²I)⁻¹y. Where rounding leaves that matrix
// without a Cholesky factor, σ² is raised threefold until it has one.
func (p *problem) condition(noise float64) *model {
	m, n := p.model, p.Points.Rows
	factor := vec.New(n, n)
	for m.NoiseVariance = noise; m.NoiseVariance < math.MaxFloat64; m.NoiseVariance *= 3 {
		vec.Copy(factor, p.square)
		for i := range n {
			factor.Row(i)[i] += m.NoiseVariance
		}
		if vec.Cholesky(factor) || m.NoiseVariance > float64(n) {
			break
		}
	}
	m.Weights, m.Residual = vec.New(p.targets.Rows, n), nil
	vec.Copy(m.Weights, p.targets)
	for c := range m.Weights.Rows {
		w := m.Weights.Row(c)
		vec.SolveVecT(w, factor)
		vec.SolveVec(w, factor)
		// The residuals are σ²w.
		m.Residual = append(m.Residual, max(m.NoiseVariance*m.NoiseVariance*vec.Dot(w, w)/float64(n), 1e-30))
	}
	return &m
}

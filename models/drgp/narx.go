package drgp

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"runexp/models/drgp/internal/layer"
	"runexp/models/forecast"
	"runexp/models/holdout"
	"runexp/models/internal/vec"
	"runexp/models/narx"
)

// Shallow is the options of a single layer on measured lags. Several outputs share its
// features and its noise.
type Shallow struct {
	narx.Window
	narx.Sampling
	Training
}

// NARXSS is GP-SS, the sparse spectrum GP of Lázaro-Gredilla et al. (2010), as a NARX model.
type NARXSS struct {
	Shallow
	PointSpectrum
}

// NARXVSS is GP-VSS, the variational sparse spectrum GP of Gal and Turner (2015), as a
// NARX model.
type NARXVSS struct {
	Shallow
	VariationalSpectrum
}

func defaultShallow() Shallow {
	return Shallow{narx.DefaultWindow(), narx.Sampling{Seed: 1}, defaultTraining(50)}
}

// DefaultNARXSS returns the usual settings of GP-SS.
func DefaultNARXSS() *NARXSS { return &NARXSS{defaultShallow(), defaultPoints()} }

// DefaultNARXVSS returns the usual settings of GP-VSS.
func DefaultNARXVSS() *NARXVSS { return &NARXVSS{defaultShallow(), defaultVariational()} }

func (o *NARXSS) variant() recipe  { return o.recipe(o.Training, o.Seed, false) }
func (o *NARXVSS) variant() recipe { return o.recipe(o.Training, o.Seed, false) }

// Check makes NARXSS a forecast.Checker.
func (o *NARXSS) Check() error { return o.checkWith(o.variant()) }

// Check makes NARXVSS a forecast.Checker.
func (o *NARXVSS) Check() error { return o.checkWith(o.variant()) }

// Fit learns the layer.
func (o *NARXSS) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return o.fit(ctx, o.variant(), train)
}

// Fit learns the layer.
func (o *NARXVSS) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return o.fit(ctx, o.variant(), train)
}

// Methods lists the propagation methods.
func (Shallow) Methods() []forecast.Method {
	return []forecast.Method{forecast.Exact, forecast.MonteCarlo, forecast.Naive}
}

// Methods leaves out exact moments if every feature has variances of its own.
func (o *NARXVSS) Methods() []forecast.Method {
	if o.variant().separate {
		return []forecast.Method{forecast.MonteCarlo, forecast.Naive}
	}
	return o.Shallow.Methods()
}

// Memory makes both models a forecast.Sizer.
func (s Shallow) Memory(samples, outputs, inputs int) (bytes int64, instead string) {
	return s.memory(1, samples, s.Width(outputs, inputs), 0)
}

// Load restores a model with this window.
func (s Shallow) Load(data []byte) (forecast.Model, error) {
	m := &shallowModel{window: s.Window}
	if err := json.Unmarshal(data, m); err != nil {
		return nil, err
	}
	if err := m.Layer.Check(s.Width(m.Outputs, m.Inputs), m.Outputs); err != nil {
		return nil, err
	}
	return m, nil
}

func (s *Shallow) checkWith(r recipe) error {
	for _, check := range []func() error{s.Check, s.check, r.checkVariant} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func (s Shallow) wiring(train forecast.Series) wiring {
	return wiring{Structure{Lags: s.Lags, InputLags: s.InputLags, InputDelay: s.InputDelay}, len(train.Outputs), len(train.Inputs)}
}

func (s Shallow) fit(ctx context.Context, r recipe, train forecast.Series) (forecast.Model, error) {
	plan := holdout.Plan{Iterations: s.Iterations, History: s.wiring(train).span(), Method: forecast.Naive, Seed: s.Seed}
	return s.Fit(ctx, train, plan, func(ctx context.Context, part forecast.Series, watch holdout.Watch) (forecast.Model, error) {
		all, err := s.Rows(ctx, part)
		if err != nil {
			return nil, err
		}
		drawn := s.Draw(ctx, all)
		x, y := s.regulariseRepeats(ctx, r, part, vec.Of(drawn.X), vec.Of(drawn.Y))
		return r.train(ctx, s.regression(ctx, r, part, x, y), watch)
	})
}

// regression returns the untrained layer at the given rows of a series.
func (s Shallow) regression(ctx context.Context, r recipe, train forecast.Series, x, y vec.Matrix) *regression {
	p := &regression{
		blank: shallowModel{window: s.Window, Outputs: len(train.Outputs), Inputs: len(train.Inputs)},
		rows:  layer.Rows{Mean: x, Variance: vec.New(x.Rows, 0)}, targets: y,
	}
	p.layer = r.start(ctx, "the regressor", p.rows, p.targets)
	p.grad = p.layer.NewGradient(p.rows, p.targets)
	return p
}

// A regression is one layer in training, on rows that are known.
type regression struct {
	blank   shallowModel
	layer   *layer.Layer
	rows    layer.Rows
	targets vec.Matrix
	grad    layer.Gradient
}

func (r *regression) parameters() []parameter { return appendLayer(nil, r.layer, r.grad.Layer) }

func (r *regression) elbo(ctx context.Context) float64 {
	return r.layer.ELBO(ctx, r.grad, r.rows, r.targets)
}

func (r *regression) model(ctx context.Context) (_ forecast.Model, err error) {
	m := r.blank
	if m.Layer, err = r.layer.Condition(ctx, r.rows, r.targets); err != nil {
		return nil, fmt.Errorf("after training: %w", err)
	}
	return &m, nil
}

// A shallowModel is a forecast.Model, and the narx.Regressor and narx.Propagator behind it.
type shallowModel struct {
	window  narx.Window
	Outputs int              `json:"outputs"`
	Inputs  int              `json:"inputs"`
	Layer   *layer.Posterior `json:"layer"`
}

func (m *shallowModel) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	return m.window.Forecast(ctx, m, q)
}

func (m *shallowModel) Noise() []float64 {
	return slices.Repeat([]float64{m.Layer.NoiseVariance}, m.Outputs)
}

func (m *shallowModel) Predictor(*rand.Rand) narx.Predictor {
	p := m.Layer.Predictor(0)
	return func(mean, variance, x *mat.Dense) { p.Predict(vec.Of(mean), vec.Of(variance), vec.Of(x)) }
}

func (m *shallowModel) Propagate(_ forecast.Method, uncertain int) narx.Step {
	p := m.Layer.Predictor(uncertain)
	return func(dst *narx.Moments, mean, cov []float64) {
		p.CorrelatedMoments(dst.Mean, vec.View(m.Outputs, m.Outputs, dst.Cov), vec.View(m.Outputs, uncertain, dst.Gain), mean, vec.View(uncertain, uncertain, cov))
	}
}

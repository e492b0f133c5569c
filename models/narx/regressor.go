package narx

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
)

// A Regressor is a learnt map f from the regressor vector to every output. It serves
// the naive and Monte Carlo methods. For the other two it must be a Propagator too.
type Regressor interface {
	// Noise returns the variance of each output's observation noise.
	Noise() []float64
	// Predictor returns a function for one goroutine to use. A regressor that
	// predicts by sampling draws from rng.
	Predictor(rng *rand.Rand) Predictor
}

// A Predictor gives the mean and the latent variance of f at each row of x. Both
// results have one column for each output.
type Predictor func(mean, variance, x *mat.Dense)

// A Propagator carries a Gaussian input through f.
type Propagator interface {
	// Propagate returns a function for one goroutine to use. Only the first uncertain
	// coordinates of its input have any variance, and uncertain is at least 1.
	Propagate(method forecast.Method, uncertain int) Step
}

// A Step gives the moments of f(x) for x ~ N(mean, cov). The matrix cov is
// uncertain × uncertain, by rows, and may be singular.
type Step func(dst *Moments, mean, cov []float64)

// Moments describe f(x) for a Gaussian x, without observation noise.
type Moments struct {
	Mean []float64
	// Cov is outputs × outputs, by rows.
	Cov []float64
	// Gain is outputs × uncertain, by rows: cov(x, fₐ) = Σ gₐ.
	Gain []float64
	// Floored reports that an approximate variance was raised to zero.
	Floored bool
}

// NewMoments returns Moments of zeros.
func NewMoments(outputs, uncertain int) *Moments {
	return &Moments{
		Mean: make([]float64, outputs),
		Cov:  make([]float64, outputs*outputs),
		Gain: make([]float64, outputs*uncertain),
	}
}

// Forecast iterates r from the end of q.Past. If the newest outputs have gaps, it starts
// from the last whole window, and takes in each later measurement as it passes.
func (w Window) Forecast(ctx context.Context, r Regressor, q forecast.Query) (*forecast.Forecast, error) {
	w, r = w.densely(r, len(q.Past.Outputs), len(q.Inputs))
	measured := q.Past.Outputs
	q, added, err := q.Rewind(w.outputLags())
	if err != nil {
		return nil, err
	}
	span := w.inputSpan(len(q.Inputs))
	if len(q.Inputs) > 0 && w.inputLags() > 0 {
		if q.Past.Len() < span {
			return nil, &forecast.ShortPastError{Needs: span, Has: q.Past.Len()}
		}
		if err := q.CheckInputs(span, q.Steps-w.InputDelay); err != nil {
			return nil, err
		}
	}
	s := newSimulation(w, r, q, measured)
	var f *forecast.Forecast
	switch p, ok := r.(Propagator); {
	case q.Method == forecast.MonteCarlo:
		f, err = s.sample(ctx)
	case q.Method == forecast.Naive || s.own == 0:
		f, err = s.naive(ctx)
	case ok:
		f, err = s.propagate(ctx, p.Propagate(q.Method, s.own))
	default:
		err = fmt.Errorf("the model cannot forecast by %s", q.Method)
	}
	if err != nil {
		return nil, err
	}
	f.Drop(added)
	return f, nil
}

// simulation is what the propagation methods share.
type simulation struct {
	Window
	regressor Regressor
	query     forecast.Query
	noise     []float64
	outputs   int
	own       int         // lagged outputs at the head of the regressor vector
	start     []float64   // the regressor vector, with those lags at the origin
	inputs    [][]float64 // the inputs from history samples before the origin
	history   int
	measured  [][]float64 // outputs after the origin that are known all the same
}

func newSimulation(w Window, r Regressor, q forecast.Query, measured [][]float64) *simulation {
	origin, outputs := q.Past.Len(), len(q.Past.Outputs)
	s := &simulation{
		Window: w, regressor: r, query: q, noise: r.Noise(), outputs: outputs,
		own: w.outputLags() * outputs, history: w.inputSpan(len(q.Inputs)),
		start: make([]float64, w.Width(outputs, len(q.Inputs))),
	}
	lagged(s.start[:s.own], q.Past.Outputs, origin-1)
	for c, past := range q.Past.Inputs {
		s.inputs = append(s.inputs, append(past[origin-s.history:origin:origin], q.Inputs[c]...))
	}
	for _, y := range measured {
		s.measured = append(s.measured, y[origin:])
	}
	return s
}

// setInputs writes the inputs of a step into the regressor vector x.
func (s *simulation) setInputs(x []float64, step int) {
	lagged(x[s.own:], s.inputs, s.history+step-s.InputDelay)
}

// known reports whether an output was measured at a step.
func (s *simulation) known(output, step int) bool {
	return step < len(s.measured[output]) && !math.IsNaN(s.measured[output][step])
}

// push shifts the outputs y of a step into the regressor vector x.
func (s *simulation) push(x, y []float64, step int) {
	if s.own == 0 {
		return
	}
	copy(x[s.outputs:s.own], x)
	for c := range y {
		x[c] = y[c]
		if s.known(c, step) {
			x[c] = s.measured[c][step]
		}
	}
}

// naive feeds each mean back as if it had been measured.
func (s *simulation) naive(ctx context.Context) (*forecast.Forecast, error) {
	f := forecast.New(s.outputs, s.query.Steps)
	predict := s.regressor.Predictor(forecast.Stream(s.query.Seed, "prediction"))
	x, y, v := s.start, make([]float64, s.outputs), make([]float64, s.outputs)
	row, mean, variance := mat.NewDense(1, len(x), x), mat.NewDense(1, s.outputs, y), mat.NewDense(1, s.outputs, v)
	for step := range s.query.Steps {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s.setInputs(x, step)
		predict(mean, variance, row)
		for c := range y {
			if s.Difference {
				y[c] += x[c]
			}
			f.Mean[c][step], f.Variance[c][step] = y[c], v[c]+s.noise[c]
		}
		s.push(x, y, step)
	}
	return f, nil
}

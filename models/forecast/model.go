// Package forecast is what every model shares: the series that it learns from, the
// query that it answers, and the scaling and checks around both.
package forecast

import "context"

// A Trainer is a model's options. It is a pointer to a struct whose tags name, bound
// and describe each option; docs/development/extending.md lists the tags.
//
// A Trainer may also be a Checker, a Sizer or a Noter. One with a method Unscaled(), as a
// multiplicative model needs, gets its channels in the data's units, and so does one whose method
// WantsUnscaled() bool says so. One with a method EveryChannel() also gets the constant channels.
type Trainer interface {
	// Fit learns from train, which it must not change. A NaN in train is a gap.
	Fit(ctx context.Context, train Series) (Model, error)
	// Load restores a Model from its encoding/json form.
	Load(saved []byte) (Model, error)
	// Methods lists the propagation methods that the model offers, best first.
	Methods() []Method
}

// A Model is a fitted model. It is saved with encoding/json, and is safe for
// concurrent use. It may also be a Tracer.
type Model interface {
	Forecast(ctx context.Context, q Query) (*Forecast, error)
}

// A Checker refuses options that do not fit together, and puts the rest in canonical
// form, so that options that mean the same compare equal.
type Checker interface {
	Check() error
}

// A Sizer estimates the peak memory of a fit.
type Sizer interface {
	// Memory also names what to do instead if that is too much.
	Memory(samples, outputs, inputs int) (bytes int64, instead string)
}

// A Noter states where its options depart from the method's paper. The notes are
// printed under every table that shows the model.
type Noter interface {
	Notes() []string
}

// A Tracer exposes series that it learnt over the training part, such as latent states.
type Tracer interface {
	Traces() []Trace
}

// An Entry names a model for experiment files.
type Entry struct {
	Name     string
	Summary  string
	Defaults Trainer
}

// Method is a way to carry uncertainty from one step to the next.
type Method string

// The methods of uncertainty propagation.
const (
	Exact      Method = "exact"       // the exact mean and covariance of each step
	Taylor     Method = "taylor"      // a Taylor expansion about the input's mean
	MonteCarlo Method = "monte-carlo" // the mean and variance of sampled trajectories
	Naive      Method = "naive"       // the mean is fed back as if it were measured
)

// A Query asks for the Steps samples that follow Past.
type Query struct {
	// Past is the record up to the origin. It has no breaks.
	Past Series
	// Trained counts the samples at the start of Past that are the training series.
	// It is 0 for a separate record. Of several training records, only the last can go on, and
	// Trained is then its length.
	Trained int
	// Inputs holds the exogenous inputs of the samples asked for, as [channel][step].
	Inputs [][]float64
	Steps  int
	// Method is one of the Trainer's Methods. Fitted takes "" for the best.
	Method Method
	// Samples is the number of trajectories to draw. Fitted takes 0 for 50.
	Samples int
	Seed    int
	// StartCovariance, if not nil, is the covariance of the newest outputs of Past.
	StartCovariance [][]float64
}

// A Forecast is a mean and a variance for each step, observation noise included.
type Forecast struct {
	// Both are [output][step]. Variance is nil for a model that has none.
	Mean, Variance [][]float64
	// Covariance is [step][output×output], or nil if the outputs are independent.
	Covariance [][]float64
	// Paths is [sample][output][step], for methods that draw trajectories.
	Paths [][][]float64
	// Traces are the simulated latent states, for models that have them.
	Traces []Trace
	// Floored counts the steps at which an approximate variance was raised to zero.
	Floored int
	// Marginal is set by Fitted. A Model's own forecast is Gaussian.
	Marginal Marginal
	// Diverged is set by Fitted. From the step that diverged on, all values are NaN.
	Diverged bool
}

// A Trace is a named series inside a model, in the model's own units.
type Trace struct {
	Name     string    `json:"name"`
	Mean     []float64 `json:"mean"`
	Variance []float64 `json:"variance"`
}

// New returns a Forecast of zeros.
func New(outputs, steps int) *Forecast {
	return &Forecast{Mean: Grid(outputs, steps), Variance: Grid(outputs, steps)}
}

// Grid returns rows slices of n zeros.
func Grid(rows, n int) [][]float64 {
	flat := make([]float64, rows*n)
	grid := make([][]float64, rows)
	for i := range grid {
		grid[i] = flat[i*n : (i+1)*n : (i+1)*n]
	}
	return grid
}

// Drop removes the first n steps.
func (f *Forecast) Drop(n int) {
	for _, channels := range append([][][]float64{f.Mean, f.Variance}, f.Paths...) {
		for c := range channels {
			channels[c] = channels[c][n:]
		}
	}
	if f.Covariance != nil {
		f.Covariance = f.Covariance[n:]
	}
	for i, t := range f.Traces {
		f.Traces[i].Mean, f.Traces[i].Variance = t.Mean[n:], t.Variance[n:]
	}
}

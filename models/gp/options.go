package gp

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"runexp/models/forecast"
	"runexp/models/holdout"
	"runexp/models/internal/gp/kernel"
	"runexp/models/narx"
)

// The kernels that have exact moments.
const (
	SE         = "se"
	Linear     = "linear"
	Periodic   = "periodic"
	PeriodicSE = "periodic-se"
)

// The choices of Start and Positive. An empty one is the first.
const (
	fromSearch, fromRange, fromRootRange = "search", "range", "root-range"
	byLog, bySoftplus                    = "log", "softplus"
)

// Settings are the options that the exact and the sparse models share. Hyperparameters
// are in the model's units, which are z-scores unless the fit leaves the data unscaled.
type Settings struct {
	narx.Window
	narx.Sampling
	holdout.Stopping
	Kernel         string    `json:"kernel" help:"covariance function, with a length scale for each regressor: se (the squared exponential), matern12, matern32, matern52, rq (rational quadratic), linear, periodic, a sum or product of those such as linear+se or periodic*matern32, or periodic-se"`
	SignalVariance *float64  `json:"signal_variance" above:"0" help:"fixes the kernel's variance; by default it is learnt"`
	NoiseVariance  *float64  `json:"noise_variance" above:"0" help:"fixes the noise variance; by default it is learnt"`
	Lengthscales   []float64 `json:"lengthscales" above:"0" help:"fixes the length scales: one for all regressors, or one for each; by default they are learnt"`
	PeriodicIn     []int     `json:"periodic_in" min:"1" help:"regressors, counted from 1, in which a periodic kernel is periodic; by default all"`
	Frequencies    []float64 `json:"frequencies" above:"0" help:"fixes the angular frequencies: one for all periodic regressors, or one for each; by default they are found from the data"`
	Prior          bool      `json:"prior" help:"put a weak log-normal prior on the hyperparameters; false maximises the marginal likelihood alone"`
	Start          string    `json:"start" choices:"search,range,root-range" help:"the first start: search takes the best of a grid; range has s = 1, σ = 0.1 and each length scale at the range of its regressor; root-range, at the square root of that"`
	Positive       string    `json:"positive" choices:"log,softplus" help:"how positive hyperparameters are trained: as logarithms, or with s, σ and the length scales through softplus"`
	Iterations     int       `json:"iterations" min:"0" max:"1000000" help:"most L-BFGS steps from each start"`
	Restarts       int       `json:"restarts" min:"0" max:"1000" help:"further starts, from random hyperparameters; the best is kept; not used with validation"`
}

func defaultSettings(iterations, restarts int) Settings {
	return Settings{
		Window: narx.DefaultWindow(), Sampling: narx.Sampling{Seed: 1}, Kernel: SE, Prior: true,
		Start: fromSearch, Positive: byLog, Iterations: iterations, Restarts: restarts,
	}
}

func (s *Settings) periodic() bool {
	return s.Kernel == Periodic || s.Kernel == PeriodicSE || s.parsed().Has(kernel.Periodic)
}

// checkKernel puts the kernel in canonical form.
func (s *Settings) checkKernel() error {
	if s.hasMoments() {
		return nil
	}
	k, err := kernel.Parse(s.Kernel)
	if err != nil {
		return fmt.Errorf("kernel: %w", err)
	}
	s.Kernel = k.String()
	return nil
}

// Check refuses options that the kernel has no use for.
func (s *Settings) Check() error {
	if err := s.checkKernel(); err != nil {
		return err
	}
	fixed := slices.Concat(s.Lengthscales, s.Frequencies)
	for _, v := range []*float64{s.SignalVariance, s.NoiseVariance} {
		if v != nil {
			fixed = append(fixed, *v)
		}
	}
	switch {
	case !s.periodic() && len(s.PeriodicIn)+len(s.Frequencies) > 0:
		return fmt.Errorf("periodic_in and frequencies need a periodic kernel, and kernel is %s", s.Kernel)
	case slices.ContainsFunc(fixed, func(v float64) bool { return !(v >= 1e-100 && v <= 1e100) }):
		return errors.New("a fixed variance, length scale or frequency must lie between 1e-100 and 1e100")
	case len(slices.Compact(slices.Sorted(slices.Values(s.PeriodicIn)))) < len(s.PeriodicIn):
		return fmt.Errorf("periodic_in names a regressor twice: %v", s.PeriodicIn)
	}
	if s.Validation > 0 {
		s.Restarts = 0
	}
	return s.Window.Check()
}

// checkWidth refuses lists that do not fit a regressor vector of that width.
func (s *Settings) checkWidth(width int) error {
	if n := len(s.Lengthscales); n > 1 && n != width {
		return fmt.Errorf("lengthscales has %d values for %d regressors: give one, or one for each", n, width)
	}
	for _, d := range s.PeriodicIn {
		if d < 1 || d > width {
			return fmt.Errorf("periodic_in names regressor %d, and there are %d", d, width)
		}
	}
	if n, want := len(s.Frequencies), len(s.periodicInputs(width)); n > 1 && n != want {
		return fmt.Errorf("frequencies has %d values for %d periodic regressors: give one, or one for each", n, want)
	}
	return nil
}

// periodicInputs returns the periodic regressors, counted from 0.
func (s *Settings) periodicInputs(width int) []int {
	var inputs []int
	for _, d := range s.PeriodicIn {
		inputs = append(inputs, d-1)
	}
	if s.periodic() && inputs == nil {
		for d := range width {
			inputs = append(inputs, d)
		}
	}
	return inputs
}

// Methods lists the propagation methods. The periodic kernels and Matérn 1/2 have no Taylor expansion.
func (s *Settings) Methods() []forecast.Method {
	switch {
	case s.hasMoments() && s.periodic():
		return []forecast.Method{forecast.Exact, forecast.MonteCarlo, forecast.Naive}
	case s.hasMoments():
		return []forecast.Method{forecast.Exact, forecast.Taylor, forecast.MonteCarlo, forecast.Naive}
	case s.parsed().Expands():
		return []forecast.Method{forecast.MonteCarlo, forecast.Taylor, forecast.Naive}
	}
	return []forecast.Method{forecast.MonteCarlo, forecast.Naive}
}

// rows returns the rows to train on.
func (s *Settings) rows(ctx context.Context, train forecast.Series) (narx.Rows, error) {
	all, err := s.Rows(ctx, train)
	if err != nil {
		return all, err
	}
	return s.Draw(ctx, all), s.checkWidth(all.X.RawMatrix().Cols)
}

// size returns the rows that a fit will train on, their width, and the bytes of the
// windows that they are drawn from.
func (s *Settings) size(samples, outputs, inputs int) (rows, width, bytes float64) {
	rows, width = float64(samples), float64(s.Width(outputs, inputs))
	bytes = 8 * rows * (width + float64(outputs))
	if s.Subset > 0 {
		rows = min(rows, float64(s.Subset))
	}
	return rows, width, bytes
}

func wholeBytes(bytes float64) int64 { return int64(min(bytes, 1<<62)) }

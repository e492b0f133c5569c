package drgp

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"runexp/models/holdout"
)

// The groups of parameters, which Training fixes and frees.
const (
	Noise             = "noise"
	Signal            = "signal"
	Lengthscales      = "lengthscales"
	Periods           = "periods"
	PseudoInputs      = "pseudo-inputs"
	SpectralPoints    = "spectral-points"
	SpectralVariances = "spectral-variances"
	Phases            = "phases"
	LatentMeans       = "latent-means"
	LatentVariances   = "latent-variances"
)

var groups = []string{Noise, Signal, Lengthscales, Periods, PseudoInputs, SpectralPoints, SpectralVariances, Phases, LatentMeans, LatentVariances}

// Training is what all the models here share: the size and the start of a layer, and
// two stages of L-BFGS on the ELBO.
type Training struct {
	Features       int     `json:"features" min:"1" max:"5000" help:"M: spectral points or pseudo-inputs in each layer"`
	NoiseVariance  float64 `json:"noise_variance" min:"1e-6" max:"1e12" help:"σ² of each layer at the start, in the scaled data's units"`
	SignalVariance float64 `json:"signal_variance" min:"1e-6" max:"1e12" help:"s² of each layer at the start"`
	// Lengthscales is "search", "range" or "root-range".
	Lengthscales string `json:"lengthscales" choices:"search,range,root-range" help:"each length scale starts at the range of its input, or at the square root of that; search shortens the ranges if the bound is better so"`

	Iterations int      `json:"iterations" min:"0" max:"1000000" help:"L-BFGS iterations of both stages together"`
	FirstStage float64  `json:"first_stage" min:"0" max:"1" help:"share of the iterations in the first stage"`
	Staged     []string `json:"staged" choices:"noise,signal,lengthscales,periods,pseudo-inputs,spectral-points,spectral-variances,phases,latent-means,latent-variances" help:"parameters that are fixed during the first stage"`
	Fixed      []string `json:"fixed" choices:"noise,signal,lengthscales,periods,pseudo-inputs,spectral-points,spectral-variances,phases,latent-means,latent-variances" help:"parameters that keep their starting values, besides those that learn can name"`
	Learn      []string `json:"learn" choices:"phases,spectral-variances,signal" help:"parameters to learn although they are fixed by default: phases, spectral-variances, and an IP model's signal"`
	holdout.Stopping
}

func defaultTraining(iterations int) Training {
	return Training{
		Features: 100, NoiseVariance: 0.01, SignalVariance: 1, Lengthscales: "search",
		Iterations: iterations, FirstStage: 2.0 / 3, Staged: []string{Noise, Signal},
	}
}

func (t *Training) check() error {
	for _, list := range []*[]string{&t.Staged, &t.Fixed, &t.Learn} {
		*list = slices.Compact(slices.Sorted(slices.Values(*list)))
		for _, group := range *list {
			if !slices.Contains(groups, group) {
				return fmt.Errorf("there is no group of parameters %q; there are %s", group, strings.Join(groups, ", "))
			}
		}
	}
	for _, group := range t.Learn {
		if slices.Contains(t.Fixed, group) {
			return fmt.Errorf("%s is in both fixed and learn", group)
		}
	}
	if t.Features < 1 || !(t.NoiseVariance > varianceFloor && t.SignalVariance > varianceFloor) {
		return fmt.Errorf("features is %d, noise_variance %g and signal_variance %g, but they must be at least 1, 1e-6 and 1e-6",
			t.Features, t.NoiseVariance, t.SignalVariance)
	}
	return nil
}

// A Spectrum says how the cosine features start.
type Spectrum struct {
	// Period makes the kernel a spectral mixture with one component.
	Period float64 `json:"period" min:"0" help:"period of the spectral-mixture kernel along each scaled input at the start; 0 is infinite, the plain kernel"`
	// PseudoInputs is "subset" or "zero".
	PseudoInputs string `json:"pseudo_inputs" choices:"subset,zero" help:"pseudo-inputs start at a random subset of the rows, or at zero (not in the IP models)"`
}

// A PointSpectrum is a Spectrum whose frequencies are plain parameters.
type PointSpectrum struct {
	Spectrum
	// Kernel is "se", "matern12", "matern32" or "matern52".
	Kernel string `json:"kernel" choices:"se,matern12,matern32,matern52" help:"kernel from whose spectral density the spectral points are drawn"`
}

// A VariationalSpectrum is a Spectrum whose frequencies are Gaussian.
type VariationalSpectrum struct {
	Spectrum
	SpectralVariance float64 `json:"spectral_variance" min:"1e-6" max:"1e6" help:"variance of each spectral point at the start"`
	SharedVariance   bool    `json:"shared_variance" help:"if spectral-variances are learnt, all features share one for each input; false is far slower"`
}

// A recipe is the choices that tell one variant's layers from another's.
type recipe struct {
	Training
	Spectrum
	seed int
	// kernel is empty in a Nyström layer, and spectralVariance is zero unless the
	// spectrum is variational.
	kernel             string
	spectralVariance   float64
	separate, inducing bool
}

func (s PointSpectrum) recipe(t Training, seed int, inducing bool) recipe {
	return recipe{Training: t, Spectrum: s.Spectrum, seed: seed, kernel: s.Kernel, inducing: inducing}
}

func (s VariationalSpectrum) recipe(t Training, seed int, inducing bool) recipe {
	return recipe{
		Training: t, Spectrum: s.Spectrum, seed: seed, kernel: "se", inducing: inducing, spectralVariance: s.SpectralVariance,
		separate: !s.SharedVariance && slices.Contains(t.Learn, SpectralVariances),
	}
}

func (r recipe) checkVariant() error {
	if _, known := freedom[r.kernel]; !known && r.kernel != "" {
		return fmt.Errorf("kernel is se, matern12, matern32 or matern52, not %q", r.kernel)
	}
	if r.inducing && r.PseudoInputs == "zero" {
		return errors.New("pseudo_inputs cannot be zero in an IP model, whose kernel matrix would be singular")
	}
	return nil
}

// free reports whether a group is learnt in the first stage or in the second.
func (r recipe) free(group string, first bool) bool {
	// s² cancels from the IP ELBO but for the trace term, so learning it takes it to zero.
	onRequest := group == Phases || group == SpectralVariances || group == Signal && r.inducing && r.kernel != ""
	fixed := slices.Contains(r.Fixed, group) || first && slices.Contains(r.Staged, group) || onRequest && !slices.Contains(r.Learn, group)
	return !fixed
}

func (r recipe) notes() []string {
	if r.inducing && freedom[r.kernel] > 0 {
		return []string{"With a Matérn spectrum, the IP models still take the SE kernel for K_MM and the trace term."}
	}
	return nil
}

// memory estimates the bytes of a fit: the rows with their gradient, L-BFGS's history of
// the parameters, and the M × M sums.
func (t Training) memory(layers, rows, width, states int) (int64, string) {
	m := int64(t.Features)
	parameters := int64(layers)*3*m*int64(width) + 2*int64(states)
	squares := int64(20+2*layers)*m*m + 2*min(64*m*m, 1<<22)
	// The collector lets the heap grow to twice what is live.
	return 2 * 8 * (4*int64(layers)*int64(rows)*int64(width) + 50*parameters + squares), "use fewer features or lags, or a shorter training part"
}

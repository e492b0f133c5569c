// Package layer is one sparse GP whose inputs are Gaussian: the statistics of its
// features, its collapsed ELBO with the gradient, and its predictions.
//
// A layer is a set of features and a prior on their weights:
//
//	          features                       prior precision
//	SS, VSS   cosines, fixed or random       I
//	IP        the same                       K_MM
//	Nyström   the kernel at pseudo-inputs    K_MM
//
// Several targets share the features and the noise, and have weights of their own.
package layer

import (
	"math"
	"slices"

	"runexp/models/internal/vec"
)

// A Layer holds the parameters, or a gradient by them. Matrices have one row for each
// feature, and one column for each input.
type Layer struct {
	// Inducing chooses K_MM as the weights' prior precision, and adds the trace term.
	Inducing       bool      `json:"inducing"`
	SignalVariance float64   `json:"signal_variance"`
	NoiseVariance  float64   `json:"noise_variance"`
	Lengthscales   []float64 `json:"lengthscales"`
	// Carriers is 2π over each input's period, or nil if the periods are infinite.
	Carriers     []float64 `json:"carriers,omitempty"`
	PseudoInputs []float64 `json:"pseudo_inputs"`
	// SpectralPoints and Phases are nil in a Nyström layer.
	SpectralPoints []float64 `json:"spectral_points,omitempty"`
	Phases         []float64 `json:"phases,omitempty"`
	// SpectralVariances is nil unless the spectrum is variational. It is a matrix, or
	// one row that all features share.
	SpectralVariances []float64 `json:"spectral_variances,omitempty"`
}

// Rows are independent Gaussian inputs, one in each row. Only the leading columns are
// uncertain: as many as Variance has.
type Rows struct {
	Mean, Variance vec.Matrix
}

// NewRows returns rows of zeros, with latent of their inputs uncertain.
func NewRows(rows, inputs, latent int) Rows {
	return Rows{vec.New(rows, inputs), vec.New(rows, latent)}
}

func (r Rows) slice(from, to int) Rows {
	return Rows{r.Mean.Slice(from, to, 0, r.Mean.Cols), r.Variance.Slice(from, to, 0, r.Variance.Cols)}
}

// Inputs returns the length of the layer's input vector.
func (l *Layer) Inputs() int { return len(l.Lengthscales) }

// Features returns M.
func (l *Layer) Features() int { return len(l.PseudoInputs) / l.Inputs() }

// Clone returns a copy that shares no memory with l.
func (l *Layer) Clone() *Layer {
	c := *l
	for _, values := range c.arrays() {
		*values = slices.Clone(*values)
	}
	return &c
}

func (l *Layer) arrays() []*[]float64 {
	return []*[]float64{&l.Lengthscales, &l.Carriers, &l.PseudoInputs, &l.SpectralPoints, &l.Phases, &l.SpectralVariances}
}

func (l *Layer) clear() {
	l.SignalVariance, l.NoiseVariance = 0, 0
	for _, values := range l.arrays() {
		clear(*values)
	}
}

// features returns the features without their amplitude, or nil in a Nyström layer.
func (l *Layer) features(latent int) *basis {
	if l.SpectralPoints == nil {
		return nil
	}
	return l.basis(l.SpectralPoints, l.SpectralVariances, latent)
}

// kernel returns the kernel at each pseudo-input, without s², or nil if l does not use it.
func (l *Layer) kernel(latent int) *basis {
	if !l.Inducing {
		return nil
	}
	return l.basis(nil, slices.Repeat([]float64{1}, l.Inputs()), latent)
}

// basis scales spectral points z and their variances ρ:
//
//	a = z/ℓ + carrier        v = ρ/ℓ²
func (l *Layer) basis(points, variances []float64, latent int) *basis {
	inputs := l.Inputs()
	s := shape{centre: vec.View(l.Features(), inputs, l.PseudoInputs)}
	if points != nil || l.Carriers != nil {
		s.frequency, s.phase = vec.New(l.Features(), inputs), make([]float64, l.Features())
	}
	for m := range s.frequency.Rows {
		a := s.frequency.Row(m)
		copy(a, l.Carriers)
		if points != nil {
			s.phase[m] = l.Phases[m]
			for q, scale := range l.Lengthscales {
				a[q] += points[m*inputs+q] / scale
			}
		}
	}
	s.width = vec.New(len(variances)/inputs, inputs)
	for i, variance := range variances {
		scale := l.Lengthscales[i%inputs]
		s.width.Data[i] = variance / (scale * scale)
	}
	return newBasis(s, latent, points != nil && variances != nil)
}

// chain adds to grad what follows from d, the gradient by the shape s of l's features if
// spectral is set, and of its kernel if not.
func (l *Layer) chain(grad *Layer, s, d shape, spectral bool) {
	inputs := l.Inputs()
	vec.AddScaled(grad.PseudoInputs, 1, d.centre.Data)
	for m := range d.frequency.Rows {
		slope := d.frequency.Row(m)
		if l.Carriers != nil {
			vec.AddScaled(grad.Carriers, 1, slope)
		}
		if spectral {
			grad.Phases[m] += d.phase[m]
			for q, scale := range l.Lengthscales {
				byPoint := slope[q] / scale
				grad.SpectralPoints[m*inputs+q] += byPoint
				grad.Lengthscales[q] -= byPoint * l.SpectralPoints[m*inputs+q] / scale
			}
		}
	}
	for i, slope := range d.width.Data {
		scale := l.Lengthscales[i%inputs]
		grad.Lengthscales[i%inputs] -= 2 * slope * s.width.Data[i] / scale
		if spectral {
			grad.SpectralVariances[i] += slope / (scale * scale)
		}
	}
}

// precision returns γ and ∂γ/∂s². The features are kept without their amplitude, which
// is √(2s²/M) or s², so their weights have the prior precision γI or γK_MM/s².
func (l *Layer) precision() (gamma, slope float64) {
	half, signal := float64(l.Features())/2, l.SignalVariance
	switch {
	case l.SpectralPoints == nil:
		return 1 / signal, -1 / (signal * signal)
	case l.Inducing:
		return half, 0
	}
	return half / signal, -half / (signal * signal)
}

// divergence returns KL(q(Z) ‖ p(Z)), and subtracts its gradient from grad:
//
//	KL = ½ Σ (ρ + z² − 1 − log ρ)
func (l *Layer) divergence(grad *Layer) float64 {
	if l.SpectralVariances == nil {
		return 0
	}
	sum := vec.Dot(l.SpectralPoints, l.SpectralPoints) / 2
	vec.AddScaled(grad.SpectralPoints, -1, l.SpectralPoints)
	half := float64(len(l.SpectralPoints)/len(l.SpectralVariances)) / 2
	for i, variance := range l.SpectralVariances {
		sum += half * (variance - 1 - math.Log(variance))
		grad.SpectralVariances[i] -= half * (1 - 1/variance)
	}
	return sum
}

package gp

import (
	"math"
	"slices"

	"runexp/models/internal/gp/kernel"
	"runexp/models/internal/gp/kernelgp"
	"runexp/models/internal/gp/se"
	"runexp/models/internal/vec"
)

// hyperparameters are all that training sets. The kernels with exact moments need se.Parameters
// alone. Any other has its variances and length scales in Terms instead.
type hyperparameters struct {
	se.Parameters
	Terms []kernel.Term `json:"terms,omitempty"`
}

func (p *hyperparameters) clone() *hyperparameters {
	return &hyperparameters{*p.Clone(), kernel.Kernel{Terms: p.Terms}.Clone().Terms}
}

// width returns the number of regressors, or 0 if p is damaged.
func (p *hyperparameters) width() int {
	if len(p.Terms) == 0 || len(p.Terms[0].Factors) == 0 {
		return len(p.Lengthscales)
	}
	return len(p.Terms[0].Factors[0].Lengthscales)
}

// general returns a view of p, which must have Terms, that shares its slices.
func (p *hyperparameters) general() kernelgp.Parameters {
	return kernelgp.Parameters{
		Kernel: kernel.Kernel{Terms: p.Terms, Frequencies: p.Frequencies}, Noise: p.Noise,
		Inducing: vec.View(p.width(), len(p.Inducing)/p.width(), p.Inducing),
	}
}

// hasMoments reports whether the kernel has exact moments, and code of its own.
func (s *Settings) hasMoments() bool {
	return slices.Contains([]string{SE, Linear, Periodic, PeriodicSE}, s.Kernel)
}

// parsed returns the form of a kernel without exact moments, and otherwise one with no terms.
func (s *Settings) parsed() kernel.Kernel {
	if s.hasMoments() {
		return kernel.Kernel{}
	}
	k, _ := kernel.Parse(s.Kernel) // Check reports the error
	return k
}

// startTerms shares the signal variance among the kernel's terms. A name that is repeated starts
// shorter each time, or the copies would never part.
func (s *Settings) startTerms(p *hyperparameters, t typical, scaling scaling) {
	p.Terms = s.parsed().Terms
	seen := map[string]float64{}
	for i, term := range p.Terms {
		p.Terms[i].Variance = p.Signal / float64(len(p.Terms))
		for j, f := range term.Factors {
			shorter := math.Pow(0.3, seen[f.Name])
			seen[f.Name]++
			term.Factors[j].Lengthscales = s.startLengths(t, p.frequenciesOf(f), func(input int) float64 {
				if f.Name == kernel.Linear {
					return shorter
				}
				return shorter * scaling(input)
			})
		}
	}
	p.Signal = 0
}

// frequenciesOf returns the frequencies that apply to a factor.
func (p *hyperparameters) frequenciesOf(f kernel.Factor) []float64 {
	if f.Name == kernel.Periodic {
		return p.Frequencies
	}
	return nil
}

// seLikelihood is a likelihood of a kernel with exact moments.
type seLikelihood struct {
	of interface {
		Evaluate(grad, p *se.Parameters) float64
	}
}

func (l seLikelihood) Evaluate(grad, p *hyperparameters) float64 {
	if grad == nil {
		return l.of.Evaluate(nil, &p.Parameters)
	}
	return l.of.Evaluate(&grad.Parameters, &p.Parameters)
}

// generalLikelihood is a likelihood of any other kernel.
type generalLikelihood struct {
	of interface {
		Evaluate(grad *kernelgp.Parameters, p kernelgp.Parameters) float64
	}
}

func (l generalLikelihood) Evaluate(grad, p *hyperparameters) float64 {
	if grad == nil {
		return l.of.Evaluate(nil, p.general())
	}
	sum := grad.general()
	sum.Clear()
	clear(grad.Inducing)
	sum.Noise = 0
	value := l.of.Evaluate(&sum, p.general())
	grad.Noise = sum.Noise
	return value
}

// exactLikelihood returns the exact GP's likelihood under the kernel.
func (s *Settings) exactLikelihood(x vec.Matrix, y []float64) likelihood {
	if s.hasMoments() {
		return seLikelihood{se.NewExact(x, y)}
	}
	return generalLikelihood{kernelgp.NewExact(x, y)}
}

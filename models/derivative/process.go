package derivative

import (
	"math"

	"runexp/models/internal/vec"
)

// jitter, as a fraction of each prior variance, lets exact observations be factored.
const jitter = 1e-12

// A site is a regressor vector with what is observed there: the value if Valued is set,
// and then either no derivative or all.
type site struct {
	At     []float64 `json:"at"`
	Valued bool      `json:"valued"`
	Values []float64 `json:"values"`
	// Covariance is that of Values, by rows, for a site with derivatives. Every value also
	// has the process's noise.
	Covariance []float64 `json:"covariance,omitempty"`
}

// A process is the GP of one output, whose kernel is
//
//	k(x, x′) = Signal exp(−½ Σ w_d (x_d − x′_d)²)
type process struct {
	Signal     float64   `json:"signal_variance"`
	Noise      float64   `json:"noise_variance"`
	Precisions []float64 `json:"precisions"` // w
	Sites      []site    `json:"sites"`
}

// An observation is the derivative along one regressor at a site, or the value for along = −1.
type observation struct{ site, along int }

func (p *process) observations() (all []observation, targets []float64) {
	for i, s := range p.Sites {
		for k := range s.Values {
			if s.Valued {
				k--
			}
			all = append(all, observation{i, k})
		}
		targets = append(targets, s.Values...)
	}
	return all, targets
}

func (p *process) kernel(x, z []float64) float64 {
	sum := 0.0
	for d, w := range p.Precisions {
		sum += w * (x[d] - z[d]) * (x[d] - z[d])
	}
	return p.Signal * math.Exp(-sum/2)
}

// slope is the factor by which an observation at z turns k(x, z) into its covariance with f(x).
func (p *process) slope(along int, x, z []float64) float64 {
	if along < 0 {
		return 1
	}
	return p.Precisions[along] * (x[along] - z[along])
}

// eachPair visits the upper triangle of the prior covariance, whose entries are
//
//	k (lᵢ lⱼ + w_d if both are derivatives along d)
//
// and passes the two terms apart.
func (p *process) eachPair(all []observation, visit func(i, j int, product, same float64)) {
	kernels := make([]float64, len(p.Sites))
	for i, a := range all {
		x := p.Sites[a.site].At
		for s := a.site; s < len(p.Sites) && (i == 0 || all[i-1].site != a.site); s++ {
			kernels[s] = p.kernel(x, p.Sites[s].At)
		}
		for j := i; j < len(all); j++ {
			b, same := all[j], 0.0
			z, k := p.Sites[b.site].At, kernels[b.site]
			if a.along >= 0 && a.along == b.along {
				same = k * p.Precisions[a.along]
			}
			visit(i, j, k*p.slope(a.along, z, x)*p.slope(b.along, x, z), same)
		}
	}
}

// A posterior is a process conditioned on its sites. With φ(x) the covariances of f(x)
// with the observations, and UᵀU their own covariance with the noise,
//
//	mean = φᵀβ        variance = s² − |U⁻ᵀφ|²
type posterior struct {
	process
	all     []observation
	targets []float64
	weights []float64  // β
	factor  vec.Matrix // U
}

// condition returns nil if the covariance cannot be factored.
func (p process) condition() *posterior {
	q := &posterior{process: p}
	q.all, q.targets = p.observations()
	q.factor = vec.New(len(q.all), len(q.all))
	p.eachPair(q.all, func(i, j int, product, same float64) { q.factor.Set(i, j, product+same) })
	first := 0
	for _, s := range p.Sites {
		n := len(s.Values)
		for i := range n {
			row := q.factor.Row(first + i)[first : first+n]
			row[i] *= 1 + jitter
			if s.Valued && i == 0 {
				row[i] += p.Noise
			}
			if s.Covariance != nil {
				vec.AddScaled(row[i:], 1, s.Covariance[i*n+i:(i+1)*n])
			}
		}
		first += n
	}
	if !vec.Cholesky(q.factor) {
		return nil
	}
	q.weights = append(q.weights, q.targets...)
	vec.SolveVecT(q.weights, q.factor)
	vec.SolveVec(q.weights, q.factor)
	return q
}

// mean sets phi to φ(x), and returns the posterior mean.
func (q *posterior) mean(phi, x []float64) float64 {
	k := 0.0
	for i, o := range q.all {
		z := q.Sites[o.site].At
		if i == 0 || q.all[i-1].site != o.site {
			k = q.kernel(x, z)
		}
		phi[i] = k * q.slope(o.along, x, z)
	}
	return vec.Dot(phi, q.weights)
}

// variance returns the posterior variance from φ, which it overwrites.
func (q *posterior) variance(phi []float64) float64 {
	vec.SolveVecT(phi, q.factor)
	return q.Signal - vec.Dot(phi, phi)
}

// negativeLogLikelihood returns the negative log marginal likelihood F, or +Inf. It sets grad to the
// derivatives by log s², by the noise variance, and by each log w_d, from
//
//	F = ½ tᵀβ + ½ log|C| + ½ N log 2π        ∂F/∂C = ½ (C⁻¹ − ββᵀ)
func (p process) negativeLogLikelihood(grad []float64) float64 {
	q := p.condition()
	if q == nil {
		return math.Inf(1)
	}
	value := (vec.Dot(q.targets, q.weights) + vec.LogDet(q.factor) + float64(len(q.all))*math.Log(2*math.Pi)) / 2
	if !vec.Invert(q.factor) {
		return math.Inf(1)
	}
	clear(grad)
	byPrecision := grad[2:]
	p.eachPair(q.all, func(i, j int, product, same float64) {
		a, b, h := q.all[i], q.all[j], q.factor.At(i, j)-q.weights[i]*q.weights[j]
		if i == j {
			h /= 2
			if a.along < 0 {
				grad[1] += h
			}
			h *= 1 + jitter
		}
		x, z, pull := p.Sites[a.site].At, p.Sites[b.site].At, h*(product+same)
		grad[0] += pull
		for d, w := range p.Precisions {
			byPrecision[d] -= pull * w * (x[d] - z[d]) * (x[d] - z[d]) / 2
		}
		if a.along >= 0 {
			byPrecision[a.along] += pull
		}
		if b.along >= 0 {
			byPrecision[b.along] += h * product
		}
	})
	return value
}

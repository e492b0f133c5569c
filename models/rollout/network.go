package rollout

import (
	"math"
	"math/rand/v2"

	"runexp/models/internal/vec"
)

// A shape says how a vector of parameters is laid out.
type shape struct {
	Outputs  int  `json:"outputs"`
	Inputs   int  `json:"inputs"`
	Width    int  `json:"width"` // of x̃
	Features int  `json:"features"`
	Filters  int  `json:"filters"`
	Inducing bool `json:"inducing"`
}

// parts are views of a vector of parameters, or of derivatives by them.
type parts struct {
	linear  vec.Matrix // B
	weights vec.Matrix // A
	// points has a row for each feature: (ω, b) of cos(ωᵀx̃ + b), or z of exp(−½|s∘x̃ − z|²).
	points vec.Matrix
	// logScale is log s, and is empty for a spectrum.
	logScale []float64
	filters  vec.Matrix
}

func (s shape) pointWidth() (width, scales int) {
	if s.Inducing {
		return s.Width, s.Width
	}
	return s.Width + 1, 0
}

func (s shape) size() int {
	width, scales := s.pointWidth()
	return s.Outputs*(s.Width+1+s.Features) + s.Features*width + scales + s.Filters*(2+s.Inputs)
}

func (s shape) split(theta []float64) parts {
	take := func(rows, cols int) vec.Matrix {
		m := vec.View(rows, cols, theta[:rows*cols])
		theta = theta[rows*cols:]
		return m
	}
	width, scales := s.pointWidth()
	return parts{take(s.Outputs, s.Width+1), take(s.Outputs, s.Features), take(s.Features, width), take(1, scales).Data, take(s.Filters, 2+s.Inputs)}
}

// A network evaluates f and its derivatives, for one goroutine.
type network struct {
	shape
	parts
	// x is (x̃, 1), which the caller fills.
	x []float64
	// phi is φ, and slope its derivative by the argument of the cosine or the exponential.
	phi, slope []float64
	// scale is s, and offsets has the rows s∘x̃ − z.
	scale   []float64
	offsets vec.Matrix
	pull    []float64
}

func newNetwork(s shape, theta []float64) *network {
	n := &network{
		shape: s, parts: s.split(theta), x: make([]float64, s.Width+1),
		phi: make([]float64, s.Features), slope: make([]float64, s.Features), pull: make([]float64, s.Features),
	}
	n.x[s.Width] = 1
	if s.Inducing {
		n.scale, n.offsets = make([]float64, s.Width), vec.New(s.Features, s.Width)
		vec.Exp(n.scale, n.logScale)
	}
	return n
}

// evaluate sets y = f(x).
func (n *network) evaluate(y []float64) {
	if n.Inducing {
		for m := range n.phi {
			z, d, sum := n.points.Row(m), n.offsets.Row(m), 0.0
			for j, s := range n.scale {
				d[j] = s*n.x[j] - z[j]
				sum += d[j] * d[j]
			}
			n.pull[m] = -sum / 2
		}
		vec.Exp(n.phi, n.pull)
	} else {
		vec.MulVec(n.pull, -1, n.points, n.x, 0)
		vec.SinCos(n.slope, n.phi, n.pull)
	}
	for c := range y {
		y[c] = vec.Dot(n.linear.Row(c), n.x) + vec.Dot(n.weights.Row(c), n.phi)
	}
}

// differentiate follows evaluate. It sets byTheta to ∂f_c/∂θ at a fixed x̃, and byX to the leading
// elements of ∂f_c/∂x̃.
func (n *network) differentiate(byTheta, byX []float64, c int) {
	d := n.split(byTheta)
	clear(byTheta[:n.Outputs*(n.Width+1+n.Features)])
	copy(d.linear.Row(c), n.x)
	copy(d.weights.Row(c), n.phi)
	copy(byX, n.linear.Row(c))
	if !n.Inducing {
		vec.Times(n.pull, n.weights.Row(c), n.slope)
		vec.Mul(d.points, 1, vec.View(n.Features, 1, n.pull), vec.View(1, len(n.x), n.x), 0)
		vec.MulVecT(byX, 1, n.points.Slice(0, n.Features, 0, len(byX)), n.pull, 1)
		return
	}
	vec.Times(n.pull, n.weights.Row(c), n.phi)
	for m, pull := range n.pull {
		row := d.points.Row(m)
		for j, offset := range n.offsets.Row(m) {
			row[j] = pull * offset
		}
	}
	clear(d.logScale)
	vec.MulVecT(d.logScale, -1, n.offsets, n.pull, 1)
	for j, s := range n.scale {
		if j < len(byX) {
			byX[j] += d.logScale[j] * s
		}
		d.logScale[j] *= s * n.x[j]
	}
}

// A prior is a Gaussian on each parameter, but for the weights of inducing points. They
// have the GP's own, a ~ N(0, K⁻¹) with K the kernel matrix of the points.
type prior struct {
	shape
	centre, precision []float64
}

// Variances of the priors that no option sets.
const (
	linearVariance   = 4
	logScaleVariance = 0.25
	// jitter is added to the diagonal of K.
	jitter = 0.01
)

// draw returns a prior, and a start at which f is nearly zero.
func (o *Options) draw(r *record, s shape, rng *rand.Rand) (prior, []float64) {
	p, theta := prior{s, make([]float64, s.size()), make([]float64, s.size())}, make([]float64, s.size())
	start, centre, precision := s.split(theta), s.split(p.centre), s.split(p.precision)
	for c := range s.Outputs {
		fill(precision.linear.Row(c)[:s.Width], 1.0/linearVariance)
		precision.linear.Set(c, s.Width, 1e-6)
		for m := range s.Features {
			start.weights.Set(c, m, 0.1*rng.NormFloat64()/math.Sqrt(float64(s.Features)))
		}
		fill(precision.weights.Row(c), jitter)
		if !s.Inducing {
			fill(precision.weights.Row(c), float64(s.Features)/4)
		}
	}
	fill(centre.logScale, -math.Log(o.Lengthscale))
	copy(start.logScale, centre.logScale)
	fill(precision.logScale, 1/logScaleVariance)
	for k := range s.Filters {
		filter(start.filters.Row(k)).draw(centre.filters.Row(k), precision.filters.Row(k), r.inputs, 1/float64(s.Filters), rng)
	}
	sim := newSimulator(r, s, theta)
	for m := range s.Features {
		point := start.points.Row(m)
		if s.Inducing {
			t := r.starts[rng.IntN(len(r.starts))]
			r.lagsAt(sim.own, t)
			sim.regress(t)
			vec.AddScaled(point, 1/o.Lengthscale, sim.net.x[:s.Width])
			fill(precision.points.Row(m), 1)
			continue
		}
		for j := range s.Width {
			point[j] = rng.NormFloat64() / o.Lengthscale
			precision.points.Set(m, j, o.Lengthscale*o.Lengthscale)
		}
		point[s.Width] = 2 * math.Pi * rng.Float64()
	}
	return p, theta
}

func fill(x []float64, value float64) {
	for i := range x {
		x[i] = value
	}
}

// penalty returns −2 log p(θ), but for a constant. Unless gradient is nil, it adds half
// the gradient of that to gradient, and half its curvature to the upper triangle of curvature.
func (p prior) penalty(theta, gradient []float64, curvature vec.Matrix) float64 {
	var sum float64
	for i, v := range theta {
		d := v - p.centre[i]
		sum += p.precision[i] * d * d
		if gradient != nil {
			gradient[i] += p.precision[i] * d
			curvature.Row(i)[i] += p.precision[i]
		}
	}
	if p.Inducing {
		sum += p.norm(theta, gradient, curvature)
	}
	return sum
}

// norm is the part Σ_c a_cᵀ K a_c of the penalty. Its curvature is taken at a fixed K.
func (p prior) norm(theta, gradient []float64, curvature vec.Matrix) (sum float64) {
	at := p.split(theta)
	for m := range p.Features {
		for other := range p.Features {
			z, w, distance := at.points.Row(m), at.points.Row(other), 0.0
			for j := range z {
				distance += (z[j] - w[j]) * (z[j] - w[j])
			}
			k := math.Exp(-distance / 2)
			for c := range p.Outputs {
				a := at.weights.Row(c)
				sum += a[m] * k * a[other]
				if gradient == nil {
					continue
				}
				g, first := p.split(gradient), p.Outputs*(p.Width+1)+c*p.Features
				g.weights.Row(c)[m] += k * a[other]
				curvature.Row(first + m)[first+other] += k
				for j := range z {
					g.points.Row(m)[j] -= a[m] * k * a[other] * (z[j] - w[j])
				}
			}
		}
	}
	return sum
}

package se

import (
	"math"
	"slices"

	"runexp/models/internal/vec"
)

// Parameters are all that training sets. With δ = x − x′, the kernel is s² times one
// factor for each input:
//
//	exp(−½ δ²/ℓ²)                      where the frequency a is zero
//	exp(−2 sin²(aδ/2)/ℓ² − ½ δ²/d²)    elsewhere, with d the decay, if there is one
//
// A gradient is held in Parameters too. It is by the logarithm of each, except Inducing.
type Parameters struct {
	Signal       float64   `json:"signal_variance"`
	Noise        float64   `json:"noise_variance"`
	Lengthscales []float64 `json:"lengthscales"`
	Frequencies  []float64 `json:"frequencies,omitempty"`
	Decays       []float64 `json:"decays,omitempty"`
	// Inducing holds the pseudo-inputs of a sparse model, as inputs × points, by rows.
	Inducing []float64 `json:"inducing,omitempty"`
}

// Clone returns a copy that shares no memory with p.
func (p *Parameters) Clone() *Parameters {
	return &Parameters{p.Signal, p.Noise, slices.Clone(p.Lengthscales), slices.Clone(p.Frequencies), slices.Clone(p.Decays), slices.Clone(p.Inducing)}
}

func (p *Parameters) clear() {
	p.Signal, p.Noise = 0, 0
	for _, values := range [][]float64{p.Lengthscales, p.Frequencies, p.Decays, p.Inducing} {
		clear(values)
	}
}

// Periodic reports whether the kernel is periodic in an input.
func (p *Parameters) Periodic(input int) bool {
	return p.Frequencies != nil && p.Frequencies[input] > 0
}

// inducing returns a view of the pseudo-inputs.
func (p *Parameters) inducing() vec.Matrix {
	inputs := len(p.Lengthscales)
	return vec.View(inputs, len(p.Inducing)/inputs, p.Inducing)
}

// A feature of the input x, whose centre c only keeps the numbers small, is
//
//	scale (x − c)    or, if the frequency a is not zero,    scale cos(a (x − c) + phase)
type feature struct {
	input                           int
	centre, scale, frequency, phase float64
}

func (f *feature) angle(x float64) float64 { return f.frequency*(x-f.centre) + f.phase }

func (f *feature) at(x float64) float64 {
	if f.frequency == 0 {
		return f.scale * (x - f.centre)
	}
	return f.scale * math.Cos(f.angle(x))
}

// kernel is s² exp(−½ |z − z′|²) on the features z, which are in the order of their inputs.
type kernel struct {
	signal   float64
	features []feature
}

func newKernel(p *Parameters, centre []float64) kernel {
	k := kernel{signal: p.Signal}
	for d, length := range p.Lengthscales {
		f := feature{input: d, centre: centre[d], scale: 1 / length}
		if p.Periodic(d) {
			if p.Decays != nil {
				k.features = append(k.features, feature{input: d, centre: centre[d], scale: 1 / p.Decays[d]})
			}
			f.frequency, f.phase = p.Frequencies[d], -math.Pi/2
			k.features = append(k.features, f)
			f.phase = 0
		}
		k.features = append(k.features, f)
	}
	return k
}

// centreOf returns the mean of the points x.
func centreOf(x vec.Matrix) []float64 {
	centre := make([]float64, x.Rows)
	for d := range centre {
		for _, v := range x.Row(d) {
			centre[d] += v / float64(x.Cols)
		}
	}
	return centre
}

// points are features with two more rows, so that one product gives the logarithm of
// the kernel. With h = ½ log s² − ½ |z|²,
//
//	left = [z; h; 1]        right = [z; 1; h]        log k = leftᵀ right′
type points struct {
	left, right vec.Matrix
}

// place sets pts to the features of the points x, in its own memory if that fits.
func (k *kernel) place(pts *points, x vec.Matrix) {
	n := len(k.features)
	if pts.left.Rows != n+2 || pts.left.Cols != x.Cols {
		pts.left, pts.right = vec.New(n+2, x.Cols), vec.New(n+2, x.Cols)
	}
	h := pts.left.Row(n)
	clear(h)
	for i := range k.features {
		f, z := &k.features[i], pts.left.Row(i)
		for j, v := range x.Row(f.input) {
			z[j] = f.at(v)
			h[j] += z[j] * z[j]
		}
	}
	half := math.Log(k.signal) / 2
	for j := range h {
		h[j] = half - h[j]/2
		pts.left.Set(n+1, j, 1)
	}
	copy(pts.right.Data, pts.left.Data[:n*x.Cols])
	copy(pts.right.Row(n), pts.left.Row(n+1))
	copy(pts.right.Row(n+1), h)
}

// slice returns a view of the points from first to last−1.
func (p points) slice(first, last int) points {
	rows := p.left.Rows
	return points{p.left.Slice(0, rows, first, last), p.right.Slice(0, rows, first, last)}
}

// deepest bounds −log(k/s²). Smaller entries change no sum, and their products would
// be subnormal numbers, which are slow.
const deepest = 100

// between sets dst_ij = k(a_i, b_j).
func (k *kernel) between(dst vec.Matrix, a, b points) {
	vec.MulTN(dst, 1, a.left, b.right, 0)
	top := math.Log(k.signal)
	vec.ExpWithin(dst, top-deepest, top)
}

// pull adds up how an objective F depends on the features, given H = ∂F/∂K ∘ K for the
// kernel K between a and b. A sum has the shape of its points; chain finishes it.
func pull(sumA, sumB, h vec.Matrix, a, b points) {
	vec.MulNT(sumA, 1, b.right, h, 1)
	vec.Mul(sumB, 1, a.right, h, 1)
}

// chain adds to grad what pull summed for the points x, and to dx, unless that is
// empty, the gradient by the points themselves. It uses
//
//	∂F/∂z_i = Σ_j H_ij (z′_j − z_i)        ∂F/∂log s² = Σ_ij H_ij
//
// where each H_ij is met twice, once from each side.
func (k *kernel) chain(grad *Parameters, dx, sum, x vec.Matrix, pts points, p *Parameters) {
	total := sum.Row(len(k.features))
	for _, v := range total {
		grad.Signal += v / 2
	}
	for i := range k.features {
		f, z, inputs := &k.features[i], pts.left.Row(i), x.Row(k.features[i].input)
		var byLength, byFrequency float64
		for j, v := range sum.Row(i) {
			dz, slope := v-z[j]*total[j], f.scale
			byLength -= dz * z[j]
			if f.frequency != 0 {
				slope *= -f.frequency * math.Sin(f.angle(inputs[j]))
				byFrequency += dz * slope * (inputs[j] - f.centre)
			}
			if dx.Cols > 0 {
				dx.Row(f.input)[j] += dz * slope
			}
		}
		switch {
		case f.frequency != 0:
			grad.Frequencies[f.input] += byFrequency
			grad.Lengthscales[f.input] += byLength
		case p.Periodic(f.input):
			grad.Decays[f.input] += byLength
		default:
			grad.Lengthscales[f.input] += byLength
		}
	}
}

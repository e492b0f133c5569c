package se

import (
	"math"

	"runexp/models/internal/gp/posterior"
	"runexp/models/internal/vec"
)

// jitter, times s², is added to the diagonal of the kernel between pseudo-inputs.
const jitter = 1e-8

// Sparse is the marginal likelihood of FITC or DTC. With K_MM = UᵀU and V = U⁻ᵀ K_MN,
//
//	y ~ N(0, VᵀV + D)        D = σ²I for DTC, plus diag(s² − VᵀV) for FITC
//
// Setting Penalised adds tr(s²I − VᵀV)/2σ² to DTC's, which gives the variational bound
// of Titsias (2009).
//
// It holds three M × N matrices, and is not safe for concurrent use.
type Sparse struct {
	Penalised bool

	x           vec.Matrix
	y           []float64
	centre      []float64
	independent bool

	kernel           kernel
	points, inducing points
	cross, v, work   vec.Matrix // K_MN, V, and scratch
	own, factor      vec.Matrix // K_MM and U
	inner            vec.Matrix // the factor of A = I + V D⁻¹ Vᵀ
	precision        []float64  // the diagonal of D⁻¹
	penalty          float64
	w, alpha         []float64 // A⁻¹ V D⁻¹ y and D⁻¹ (y − Vᵀw)
}

// NewSparse returns the marginal likelihood of the targets y at the points x, with m
// pseudo-inputs. It is FITC's if independent is set, and otherwise DTC's.
func NewSparse(x vec.Matrix, y []float64, m int, independent bool) *Sparse {
	n := len(y)
	return &Sparse{
		x: x, y: y, centre: centreOf(x), independent: independent,
		cross: vec.New(m, n), v: vec.New(m, n), work: vec.New(m, n),
		own: vec.New(m, m), factor: vec.New(m, m), inner: vec.New(m, m),
		precision: make([]float64, n), w: make([]float64, m), alpha: make([]float64, n),
	}
}

// factorInducing sets own to K_MM, and factor to its Cholesky factor.
func (k *kernel) factorInducing(own, factor vec.Matrix, inducing points) bool {
	k.between(own, inducing, inducing)
	for i := range own.Rows {
		own.Set(i, i, k.signal*(1+jitter))
	}
	vec.Copy(factor, own)
	return vec.Cholesky(factor)
}

// factorByDifferences sets factor as factorInducing does, but without expanding |z − z′|².
// The expansion errs by ε|z|², which passes the jitter once a length scale is below about 1e-4.
func (k *kernel) factorByDifferences(factor vec.Matrix, inducing points) bool {
	for i := range factor.Rows {
		for j := range factor.Cols {
			distance := 0.0
			for f := range k.features {
				d := inducing.left.At(f, i) - inducing.left.At(f, j)
				distance += d * d
			}
			factor.Set(i, j, -distance/2)
		}
	}
	vec.ExpWithin(factor, -deepest, 0)
	for i := range factor.Rows {
		factor.Row(i)[i] += jitter
		for j := range factor.Cols {
			factor.Row(i)[j] *= k.signal
		}
	}
	return vec.Cholesky(factor)
}

// condition sets every field but work, and returns the negative log marginal likelihood
//
//	F = ½ (wᵀw + αᵀDα + log|D| + log|A| + N log 2π)
func (s *Sparse) condition(p *Parameters) float64 {
	s.kernel = newKernel(p, s.centre)
	s.kernel.place(&s.points, s.x)
	s.kernel.place(&s.inducing, p.inducing())
	if !s.kernel.factorInducing(s.own, s.factor, s.inducing) {
		return math.Inf(1)
	}
	s.kernel.between(s.cross, s.inducing, s.points)
	vec.Copy(s.v, s.cross)
	vec.SolveT(s.v, s.factor)

	root, value := s.alpha, float64(len(s.y))*math.Log(2*math.Pi)
	if s.Penalised {
		s.penalty = (float64(len(s.y))*p.Signal - vec.Dot(s.v.Data, s.v.Data)) / p.Noise / 2
	}
	if s.independent {
		vec.ColumnDots(s.precision, 1, s.v, s.v, 0)
	}
	for n, explained := range s.precision {
		d := p.Noise
		if s.independent {
			d += max(p.Signal-explained, 0)
		}
		s.precision[n], root[n] = 1/d, 1/math.Sqrt(d)
		value += math.Log(d)
	}
	for i := range s.v.Rows {
		vec.Times(s.work.Row(i), s.v.Row(i), root)
	}
	vec.GramNT(s.inner, 1, s.work, 0)
	if !posterior.FactorInner(s.inner) {
		return math.Inf(1)
	}
	vec.Times(s.alpha, s.y, s.precision)
	vec.MulVec(s.w, 1, s.v, s.alpha, 0)
	posterior.Solve(s.w, s.inner)
	copy(s.alpha, s.y)
	vec.MulVecT(s.alpha, -1, s.v, s.w, 1)
	for n, residual := range s.alpha {
		s.alpha[n] *= s.precision[n]
		value += residual * s.alpha[n]
	}
	return (value+vec.Dot(s.w, s.w)+vec.LogDet(s.inner))/2 + s.penalty
}

// Evaluate returns the negative log marginal likelihood F, or +Inf where it is not
// defined, and writes its gradient to grad unless that is nil. With g = diag ∂F/∂D,
//
//	2g = diag(D⁻¹ − D⁻¹ Vᵀ A⁻¹ V D⁻¹ − ααᵀ)
//	∂F/∂K_MN = U⁻¹ (A⁻¹ V D⁻¹ − wαᵀ − 2 V diag g)        the last term for FITC only
//	∂F/∂K_MM = −½ U⁻¹ V (∂F/∂K_MN)ᵀ
func (s *Sparse) Evaluate(grad, p *Parameters) float64 {
	value := s.condition(p)
	if grad == nil || math.IsInf(value, 1) {
		return value
	}
	m, n, slope := s.v.Rows, s.v.Cols, s.work
	vec.Copy(slope, s.v)
	vec.SolveT(slope, s.inner)
	vec.Solve(slope, s.inner)
	g, scratch, trace := make([]float64, n), make([]float64, n), 0.0
	vec.ColumnDots(g, 1, slope, s.v, 0)
	for j, precision := range s.precision {
		g[j] = (precision*(1-precision*g[j]) - s.alpha[j]*s.alpha[j]) / 2
		trace += g[j]
	}
	for i := range m {
		row := slope.Row(i)
		vec.Times(row, row, s.precision)
		vec.AddScaled(row, -s.w[i], s.alpha)
		if s.independent {
			vec.Times(scratch, s.v.Row(i), g)
			vec.AddScaled(row, -2, scratch)
		}
		if s.Penalised {
			vec.AddScaled(row, -1/p.Noise, s.v.Row(i))
		}
	}
	vec.Solve(slope, s.factor)
	ownSlope := s.inner
	vec.MulNT(ownSlope, -0.5, s.v, slope, 0)
	vec.Solve(ownSlope, s.factor)

	vec.Times(slope.Data, slope.Data, s.cross.Data)
	vec.Times(ownSlope.Data, ownSlope.Data, s.own.Data)
	rows := s.points.left.Rows
	byInducing, byPoints := vec.New(rows, m), vec.New(rows, n)
	pull(byInducing, byPoints, slope, s.inducing, s.points)
	pull(byInducing, byInducing, ownSlope, s.inducing, s.inducing)

	grad.clear()
	grad.Noise = trace*p.Noise - s.penalty
	if s.Penalised {
		grad.Signal = float64(n) * p.Signal / p.Noise / 2
	}
	if s.independent {
		grad.Signal = trace * p.Signal
	}
	s.kernel.chain(grad, vec.Matrix{}, byPoints, s.x, s.points, p)
	s.kernel.chain(grad, grad.inducing(), byInducing, p.inducing(), s.inducing, p)
	return value
}

// Summarise conditions on the data. It returns nil if a matrix cannot be factored.
func (s *Sparse) Summarise(p *Parameters) *posterior.Summary {
	if !(s.condition(p) < math.Inf(1)) {
		return nil
	}
	return posterior.Summarise(s.w, s.inner)
}

// SparsePosterior returns the posterior that s summarises under p, or nil if they do not agree.
func SparsePosterior(p *Parameters, s *posterior.Summary) *Posterior {
	post, inducing := &Posterior{}, p.inducing()
	factors, ok := s.Factors(inducing.Cols, func(u vec.Matrix) bool {
		post.kernel = newKernel(p, centreOf(inducing))
		post.place(&post.centres, inducing)
		// Training had another centre, so its factor may exist where this one is lost to rounding.
		return post.factorInducing(vec.New(u.Rows, u.Rows), u, post.centres) || post.factorByDifferences(u, post.centres)
	})
	if !ok {
		return nil
	}
	post.Factors = factors
	return post
}

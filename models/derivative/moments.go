package derivative

import (
	"math"
	"slices"

	"runexp/models/internal/vec"
)

// The basis function of a derivative observation is the derivative of k(x, z) by the site
// z. So its moments at x ~ N(μ, Σ) are derivatives by z of those of the plain kernel, and
// keep their form, in which nothing cancels as Σ → 0.

// pairWeights returns the upper triangle of ββᵀ − C⁻¹, with the entries off the diagonal doubled.
func (q *posterior) pairWeights() vec.Matrix {
	n := len(q.all)
	w := vec.New(n, n)
	vec.Copy(w, q.factor)
	vec.Invert(w) // an inverse that overflows shows as a variance that is not finite
	for i := range n {
		for j := i; j < n; j++ {
			w.Set(i, j, float64(1+min(j-i, 1))*(q.weights[i]*q.weights[j]-w.At(i, j)))
		}
	}
	return w
}

// A smoother holds M = (I + ΣP)⁻¹Σ for a diagonal P. It never inverts Σ.
type smoother struct {
	m, scaled, inverse vec.Matrix
	root               []float64
	logDet             float64 // log|I + ΣP|
}

func newSmoother(n int) smoother {
	return smoother{m: vec.New(n, n), scaled: vec.New(n, n), inverse: vec.New(n, n), root: make([]float64, n)}
}

// set takes P as the sum of some precisions.
func (s *smoother) set(cov vec.Matrix, precisions ...[]float64) {
	for d := range s.root {
		sum := 0.0
		for _, w := range precisions {
			sum += w[d]
		}
		s.root[d] = math.Sqrt(sum)
	}
	for d, r := range s.root {
		for e, other := range s.root {
			s.scaled.Set(d, e, r*other*cov.At(d, e))
		}
	}
	s.logDet = vec.InvertShifted(s.inverse, 1, s.scaled)
	vec.Mul(s.m, 1, s.inverse, s.scaled, 0)
	for d, r := range s.root {
		for e, other := range s.root {
			s.m.Row(d)[e] /= r * other
		}
	}
}

// An expectation works out the moments of one output. Rows belong to sites, and columns
// to the uncertain regressors. With p = W(z − μ),
//
//	log q = log s² − ½ log|I + ΣW| − ½ (z − μ)ᵀp + ½ pᵀMp        E[φᵢ] = q aᵢ
//
// where aᵢ is 1 for a value, and ∂ log q/∂z_d = −(p − WMp)_d for a derivative along d.
type expectation struct {
	*posterior
	smoother
	p, smoothed, pulled vec.Matrix // p, Mp, and p − WMp
	logQ, q             []float64
	a, phi, scratch     []float64

	// These are set for each pair of outputs.
	joint, own vec.Matrix
	r          []float64
}

func newExpectation(q *posterior, uncertain int) *expectation {
	sites, n := len(q.Sites), len(q.all)
	bySite := func() vec.Matrix { return vec.New(sites, uncertain) }
	return &expectation{
		posterior: q, smoother: newSmoother(uncertain), p: bySite(), smoothed: bySite(), pulled: bySite(), joint: bySite(), own: bySite(),
		logQ: make([]float64, sites), q: make([]float64, sites), r: make([]float64, sites),
		a: make([]float64, n), phi: make([]float64, n), scratch: make([]float64, n),
	}
}

// mean returns E[f], and writes the gain E[∇f], which is its derivative by μ.
func (x *expectation) mean(gain, mean []float64, cov vec.Matrix) float64 {
	w, n := x.Precisions, len(gain)
	x.set(cov, w)
	base := math.Log(x.Signal) - x.logDet/2
	for s, site := range x.Sites {
		x.logQ[s] = base
		for d, z := range site.At {
			x.logQ[s] -= w[d] * (z - mean[d]) * (z - mean[d]) / 2
			if d < n {
				x.p.Set(s, d, w[d]*(z-mean[d]))
			}
		}
	}
	vec.Mul(x.smoothed, 1, x.p, x.m, 0)
	for s := range x.Sites {
		for d, v := range x.smoothed.Row(s) {
			x.logQ[s] += v * x.p.At(s, d) / 2
			x.pulled.Set(s, d, x.p.At(s, d)-w[d]*v)
		}
	}
	vec.Exp(x.q, x.logQ)
	clear(gain)
	for i, o := range x.all {
		d, weight := o.along, x.weights[i]*x.q[o.site]
		if d < 0 || d >= n {
			x.a[i] = x.slope(d, mean, x.Sites[o.site].At)
		} else {
			x.a[i] = -x.pulled.At(o.site, d)
			gain[d] += weight * w[d]
			for e := range gain {
				gain[e] -= weight * w[d] * x.m.At(d, e) * w[e]
			}
		}
		for e, v := range x.pulled.Row(o.site) {
			gain[e] += weight * x.a[i] * v
		}
		x.phi[i] = x.q[o.site] * x.a[i]
	}
	return vec.Dot(x.phi, x.weights)
}

// A coupling is the work space for a pair of outputs, which may be the same one twice.
type coupling struct {
	smoother
	scaled               vec.Matrix
	timesExpm1, timesExp []float64
}

func newCoupling(uncertain int) *coupling {
	return &coupling{smoother: newSmoother(uncertain)}
}

// prepare sets, with M the smoother of both kernels together and W′ the other's precisions,
//
//	joint = Mp        own = (M − Mₓ) p = −Mₓ W′ M p        r = ½ pᵀ own
func (c *coupling) prepare(x, other *expectation) {
	vec.Mul(x.joint, 1, x.p, c.m, 0)
	c.scaled = vec.View(x.p.Rows, x.p.Cols, slices.Grow(c.scaled.Data[:0], len(x.p.Data)))
	for s := range x.r {
		for d, v := range x.joint.Row(s) {
			c.scaled.Set(s, d, v*other.Precisions[d])
		}
	}
	vec.Mul(x.own, -1, c.scaled, x.m, 0)
	for s := range x.r {
		x.r[s] = vec.Dot(x.p.Row(s), x.own.Row(s)) / 2
	}
}

// sum returns Σ Wᵢⱼ cov(φᵢ, φ′ⱼ) over the upper triangle of pairs, or with Wᵢⱼ = βᵢβ′ⱼ over
// all if that is empty. For values, the covariance is q q′ expm1(g), where
//
//	g = c + r + r′ + pᵀMp′        c = ½ (log|I + ΣW| + log|I + ΣW′| − log|I + Σ(W + W′)|)
//
// With gᵢ, gⱼ and gᵢⱼ the derivatives of g by the sites, which are 0 for a value,
//
//	cov(φᵢ, φ′ⱼ) = q q′ [aᵢ aⱼ expm1(g) + (aᵢ gⱼ + aⱼ gᵢ + gᵢ gⱼ + gᵢⱼ) exp(g)]
func (c *coupling) sum(x, y *expectation, cov, pairs vec.Matrix) (total float64) {
	c.set(cov, x.Precisions, y.Precisions)
	c.prepare(x, y)
	if x != y {
		c.prepare(y, x)
	}
	n, shared, sites := cov.Rows, (x.logDet+y.logDet-c.logDet)/2, len(y.Sites)
	c.timesExpm1, c.timesExp = slices.Grow(c.timesExpm1[:0], sites)[:sites], slices.Grow(c.timesExp[:0], sites)[:sites]
	for i, a := range x.all {
		s, first := a.site, 0
		if pairs.Rows > 0 {
			first = i
		}
		if i == 0 || x.all[i-1].site != s {
			c.setExponentials(x, y, s, y.all[first].site, shared)
		}
		for j := first; j < len(y.all); j++ {
			b, gi, gj, gij := y.all[j], 0.0, 0.0, 0.0
			t, d, e := b.site, a.along, b.along
			if d >= 0 && d < n {
				gi = x.Precisions[d] * (x.own.Data[s*n+d] + y.joint.Data[t*n+d])
			}
			if e >= 0 && e < n {
				gj = y.Precisions[e] * (y.own.Data[t*n+e] + x.joint.Data[s*n+e])
				if d >= 0 && d < n {
					gij = x.Precisions[d] * y.Precisions[e] * c.m.Data[d*n+e]
				}
			}
			weight := x.weights[i] * y.weights[j]
			if pairs.Rows > 0 {
				weight = pairs.Data[i*pairs.Stride+j]
			}
			total += weight * (x.a[i]*y.a[j]*c.timesExpm1[t] + (x.a[i]*gj+y.a[j]*gi+gi*gj+gij)*c.timesExp[t])
		}
	}
	return total
}

// setExponentials sets q q′ expm1(g) and q q′ exp(g) between site s of x and those of y from first on.
func (c *coupling) setExponentials(x, y *expectation, s, first int, shared float64) {
	for t := first; t < len(y.Sites); t++ {
		g, both := shared+x.r[s]+y.r[t], x.q[s]*y.q[t]
		for d, v := range x.joint.Row(s) {
			g += v * y.p.At(t, d)
		}
		if g < 1 {
			c.timesExpm1[t] = both * math.Expm1(g)
			c.timesExp[t] = both + c.timesExpm1[t]
		} else { // q q′ may have underflowed
			c.timesExp[t] = math.Exp(x.logQ[s] + y.logQ[t] + g)
			c.timesExpm1[t] = c.timesExp[t] - both
		}
	}
}

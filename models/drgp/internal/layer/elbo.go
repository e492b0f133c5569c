package layer

import (
	"context"
	"math"

	"runexp/models/internal/vec"
)

// jitter is added to the diagonal of K_MM / s².
var jitter = 1e-6

// A Gradient is the gradient of a layer's ELBO.
type Gradient struct {
	Layer   *Layer
	Rows    Rows
	Targets vec.Matrix
}

// NewGradient returns room for the gradient of l at rows that have the given targets.
func (l *Layer) NewGradient(rows Rows, targets vec.Matrix) Gradient {
	return Gradient{l.Clone(), Rows{like(rows.Mean), like(rows.Variance)}, like(targets)}
}

// A collapsed layer has its weights integrated out. With the prior precision γUᵀU, its
// matrices are whitened by U, since A itself can have a condition number of 1e11:
//
//	Ã = U⁻ᵀ Ψ2 U⁻¹ + σ²γI        β̃ = Ã⁻¹ U⁻ᵀ Ψ1ᵀ T
type collapsed struct {
	scratch *scratch
	// prior is the kernel at the pseudo-inputs, and whitener is U⁻¹. Both are empty
	// without inducing points.
	prior            block
	whitener         vec.Matrix
	inverse, weights vec.Matrix // Ã⁻¹ and β̃
	psiReg           vec.Matrix // U⁻ᵀ Ψreg U⁻¹
	ridge            float64    // σ²γ
	logDet           float64    // log |Ã / σ²γ|
	explained        float64    // tr(Tᵀ Ψ1 A⁻¹ Ψ1ᵀ T)
}

// collapse returns nil if a matrix is not positive definite.
func (l *Layer) collapse(p *pass) *collapsed {
	s, m, total := p.scratch, l.Features(), p.sum()
	gamma, _ := l.precision()
	c := &collapsed{scratch: s, ridge: l.NoiseVariance * gamma}
	projection := total.projection
	c.inverse = total.psi2
	if l.Inducing {
		c.prior = p.kernel.at(s, Rows{p.kernel.centre, s.matrix(m, p.kernel.latent)})
		factor := s.matrix(m, m)
		vec.Copy(factor, c.prior.psi1)
		addDiagonal(factor, jitter)
		if !vec.Cholesky(factor) {
			return nil
		}
		c.whitener = s.matrix(m, m)
		addDiagonal(c.whitener, 1)
		vec.Solve(c.whitener, factor)
		vec.SolveT(projection, factor)
		c.inverse = c.whiten(total.psi2)
		if p.twoBases() {
			c.psiReg = c.whiten(total.psiReg)
		} else {
			c.psiReg = s.matrix(m, m)
			vec.Copy(c.psiReg, c.inverse)
		}
	}
	addDiagonal(c.inverse, c.ridge)
	if !vec.Cholesky(c.inverse) {
		return nil
	}
	c.logDet = vec.LogDet(c.inverse) - float64(m)*math.Log(c.ridge)
	c.weights = projection
	vec.SolveT(c.weights, c.inverse)
	c.explained = vec.Dot(c.weights.Data, c.weights.Data)
	vec.Solve(c.weights, c.inverse)
	if !vec.Invert(c.inverse) {
		return nil
	}
	vec.Mirror(c.inverse)
	return c
}

// whiten returns U⁻ᵀ X U⁻¹.
func (c *collapsed) whiten(x vec.Matrix) vec.Matrix {
	half, out := c.scratch.like(x), c.scratch.like(x)
	vec.Mul(half, 1, x, c.whitener, 0)
	vec.MulTN(out, 1, c.whitener, half, 0)
	return out
}

// lift returns U⁻¹ X, which takes weights, or a gradient by a projection, out of the
// whitened space.
func (c *collapsed) lift(x vec.Matrix) vec.Matrix {
	if c.whitener.Rows == 0 {
		return x
	}
	out := c.scratch.like(x)
	vec.Mul(out, 1, c.whitener, x, 0)
	return out
}

// liftBoth returns U⁻¹ X U⁻ᵀ.
func (c *collapsed) liftBoth(x vec.Matrix) vec.Matrix {
	if c.whitener.Rows == 0 {
		return x
	}
	out := c.scratch.like(x)
	vec.MulNT(out, 1, c.lift(x), c.whitener, 0)
	return out
}

// ELBO returns the collapsed ELBO of n × D targets T, and writes its gradient to grad
// unless that is the zero Gradient. It returns NaN where the ELBO cannot be computed, and
// once ctx is done.
//
//	−½ nD log 2πσ² − ½ D log|Ã / σ²γ| − (tr TᵀT − tr TᵀΨ1β + D s² (n − tr Ψ̃reg)) / 2σ² − KL
//
// Only a layer with inducing points has the term in Ψ̃reg.
func (l *Layer) ELBO(ctx context.Context, grad Gradient, rows Rows, targets vec.Matrix) float64 {
	p := l.newPass(ctx, rows, targets)
	defer p.scratch.giveBack()
	c := l.collapse(p)
	if c == nil || ctx.Err() != nil {
		return math.NaN()
	}
	n, d, m, noise := float64(targets.Rows), float64(targets.Cols), float64(l.Features()), l.NoiseVariance
	unexplained, missed := vec.Dot(targets.Data, targets.Data)-c.explained, 0.0
	if l.Inducing {
		missed = d * (n - trace(c.psiReg))
	}
	unexplained += l.SignalVariance * missed
	fit := -n*d/2*math.Log(2*math.Pi*noise) - d/2*c.logDet - unexplained/(2*noise)
	if grad.Layer == nil {
		return fit - l.divergence(l.Clone())
	}

	// byA is the gradient by Ã, which is −½ (D Ã⁻¹ + β̃β̃ᵀ/σ²).
	byA := c.inverse
	vec.MulNT(byA, -0.5/noise, c.weights, c.weights, -d/2)
	byRidge := trace(byA) + d*m/(2*c.ridge)
	gamma, slope := l.precision()
	grad.Layer.clear()
	grad.Layer.NoiseVariance = -n*d/(2*noise) + unexplained/(2*noise*noise) + byRidge*gamma
	grad.Layer.SignalVariance = -missed/(2*noise) + byRidge*noise*slope
	l.backward(grad, p, c, byA)
	if ctx.Err() != nil {
		return math.NaN()
	}
	return fit - l.divergence(grad.Layer)
}

// Bound is a released name of ELBO, which programs reach through drgp.Model.Posteriors.
func (l *Layer) Bound(ctx context.Context, grad Gradient, rows Rows, targets vec.Matrix) float64 {
	return l.ELBO(ctx, grad, rows, targets)
}

// backward adds the part of the gradient that goes through the statistics and K_MM.
func (l *Layer) backward(grad Gradient, p *pass, c *collapsed, byA vec.Matrix) {
	s, noise, d := p.scratch, l.NoiseVariance, float64(p.targets.Cols)
	bySums := sums{projection: s.like(c.weights)}
	vec.AddScaled(bySums.projection.Data, 1/noise, c.lift(c.weights).Data)
	var byPrior vec.Matrix
	if l.Inducing {
		byTrace := d * l.SignalVariance / (2 * noise)
		byPrior = s.like(byA)
		vec.AddScaled(byPrior.Data, c.ridge, byA.Data)
		vec.AddScaled(byPrior.Data, -byTrace, c.psiReg.Data)
		addDiagonal(byPrior, d/2)
		if p.twoBases() {
			bySums.psiReg = s.like(byA)
			vec.MulNT(bySums.psiReg, byTrace, c.whitener, c.whitener, 0)
		} else {
			addDiagonal(byA, byTrace)
		}
	}
	bySums.psi2 = c.liftBoth(byA)

	clear(grad.Rows.Mean.Data)
	clear(grad.Rows.Variance.Data)
	clear(grad.Targets.Data)
	vec.AddScaled(grad.Targets.Data, -1/noise, p.targets.Data)
	byFeatures, byKernel := p.back(grad.Rows, grad.Targets, bySums)
	if l.SpectralPoints != nil {
		l.chain(grad.Layer, p.features.shape, p.features.byShape(byFeatures), true)
	}
	if l.Inducing {
		byPseudoInputs := Rows{vec.View(l.Features(), l.Inputs(), grad.Layer.PseudoInputs), s.like(c.prior.rows.Variance)}
		c.prior.back(byKernel, byPseudoInputs, c.liftBoth(byPrior), pairSlope{})
		l.chain(grad.Layer, p.kernel.shape, p.kernel.byShape(byKernel), false)
	}
}

func addDiagonal(a vec.Matrix, value float64) {
	for i := range a.Rows {
		a.Row(i)[i] += value
	}
}

func trace(a vec.Matrix) (sum float64) {
	for i := range a.Rows {
		sum += a.At(i, i)
	}
	return sum
}

package layer

import (
	"context"
	"errors"
	"fmt"

	"runexp/models/internal/vec"
)

// A Posterior is a layer with the optimal Gaussian over its weights.
type Posterior struct {
	*Layer
	// Weights is β, features × targets.
	Weights []float64 `json:"weights"`
	// Covariance is σ²A⁻¹, which every target shares. In a Nyström layer it is less
	// s⁴K_MM⁻¹, as both multiply the same statistic.
	Covariance []float64 `json:"covariance"`
	// Explained is s⁴K_MM⁻¹ in a layer that has both spectral and inducing points.
	Explained []float64 `json:"explained,omitempty"`
}

// Condition returns the posterior given targets at rows. It shares no memory with l.
func (l *Layer) Condition(ctx context.Context, rows Rows, targets vec.Matrix) (*Posterior, error) {
	p := l.newPass(ctx, rows, targets)
	defer p.scratch.giveBack()
	c := l.collapse(p)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if c == nil {
		return nil, errors.New("the features' covariance is not positive definite")
	}
	post := &Posterior{Layer: l.Clone(), Weights: clone(c.lift(c.weights)).Data}
	covariance := like(c.inverse)
	vec.AddScaled(covariance.Data, l.NoiseVariance, c.inverse.Data)
	if p.twoBases() {
		explained := like(covariance)
		vec.MulNT(explained, l.SignalVariance, c.whitener, c.whitener, 0)
		post.Explained = explained.Data
	} else if l.Inducing {
		addDiagonal(covariance, -l.SignalVariance)
	}
	post.Covariance = clone(c.liftBoth(covariance)).Data
	return post, nil
}

// Check fails unless p, which was read from outside, maps inputs values to targets.
func (p *Posterior) Check(inputs, targets int) error {
	if p == nil || p.Layer == nil || inputs < 1 || p.Inputs() != inputs {
		return fmt.Errorf("a layer does not have %d length scales", inputs)
	}
	m, spectral := p.Features(), p.SpectralPoints != nil
	absentOr := func(values []float64, size int) bool { return values == nil || len(values) == size }
	if m < 1 || len(p.PseudoInputs) != m*inputs || len(p.Weights) != m*targets || len(p.Covariance) != m*m ||
		!absentOr(p.Carriers, inputs) || !absentOr(p.SpectralPoints, m*inputs) || spectral && len(p.Phases) != m ||
		!absentOr(p.SpectralVariances, inputs) && !absentOr(p.SpectralVariances, m*inputs) ||
		!spectral && !p.Inducing || spectral && p.Inducing && len(p.Explained) != m*m {
		return fmt.Errorf("the arrays of a layer do not all fit %d features, %d inputs and %d outputs", m, inputs, targets)
	}
	return nil
}

// Targets returns the number of outputs.
func (p *Posterior) Targets() int { return len(p.Weights) / p.Features() }

// A Predictor evaluates a Posterior, for one goroutine.
type Predictor struct {
	*Posterior
	features, kernel               *basis
	weights, covariance, explained vec.Matrix
	scratch                        scratch
}

// Predictor returns a Predictor for rows whose first latent inputs are uncertain.
func (p *Posterior) Predictor(latent int) *Predictor {
	m := p.Features()
	r := &Predictor{Posterior: p, weights: vec.View(m, p.Targets(), p.Weights), covariance: vec.View(m, m, p.Covariance)}
	r.features, r.kernel = p.bases(latent)
	if p.Explained != nil {
		r.explained = vec.View(m, m, p.Explained)
	}
	return r
}

// floor is the part of the variance that needs no statistic.
func (r *Predictor) floor() float64 {
	if r.Inducing {
		return r.SignalVariance
	}
	return 0
}

// Moments gives the mean and the covariance of f, without noise, at one Gaussian row:
//
//	mean = βᵀΨ1        cov = βᵀ(Ψ2 − Ψ1Ψ1ᵀ)β + (σ² tr A⁻¹Ψ2 + s² − tr K_MM⁻¹Ψreg) I
//
// Unless gain is empty, it also gives E[∂f/∂x] by the uncertain inputs, a row for each target.
func (r *Predictor) Moments(mean []float64, cov, gain vec.Matrix, row Rows) {
	r.scratch.reset()
	r.moments(mean, cov, gain, r.features.at(&r.scratch, row))
}

func (r *Predictor) moments(mean []float64, cov, gain vec.Matrix, k block) {
	s := &r.scratch
	secondMoment := func(k block) vec.Matrix {
		psi2 := s.like(r.covariance)
		k.addPsi2(psi2)
		vec.Mirror(psi2)
		return psi2
	}
	psi1, psi2 := k.psi1.Data, secondMoment(k)
	uncertainty := r.floor() + vec.Dot(r.covariance.Data, psi2.Data)
	if r.Explained != nil {
		uncertainty -= vec.Dot(r.Explained, secondMoment(r.kernel.at(s, k.rows)).Data)
	}
	vec.MulVecT(mean, 1, r.weights, psi1, 0)
	for m, value := range psi1 {
		vec.AddScaled(psi2.Row(m), -value, psi1)
	}
	spread := s.like(r.weights)
	vec.Mul(spread, 1, psi2, r.weights, 0)
	vec.MulTN(cov, 1, r.weights, spread, 0)
	vec.Mirror(cov)
	for a := range mean {
		cov.Set(a, a, max(cov.At(a, a), 0)+max(uncertainty, 0))
	}
	for a := range gain.Rows {
		byPsi1, byRow := s.like(k.psi1), Rows{s.like(k.rows.Mean), s.like(k.rows.Variance)}
		vec.Transpose(byPsi1, columns(r.weights, a, a+1))
		k.back(k.newGradient(s), byRow, byPsi1, pairSlope{})
		copy(gain.Row(a), byRow.Mean.Data)
	}
}

// Predict gives the mean and the variance of f, without noise, at each row of x, which is
// known. The Predictor must have no latent inputs.
func (r *Predictor) Predict(mean, variance, x vec.Matrix) {
	s := &r.scratch
	for from := 0; from < x.Rows; from += blockRows {
		s.reset()
		to := min(from+blockRows, x.Rows)
		rows := Rows{x.Slice(from, to, 0, x.Cols), s.matrix(to-from, 0)}
		psi1, uncertainty := r.features.at(s, rows).psi1, s.matrix(1, to-from).Data
		vec.Mul(mean.Slice(from, to, 0, mean.Cols), 1, psi1, r.weights, 0)
		r.addQuadratic(uncertainty, 1, r.covariance, psi1)
		if r.Explained != nil {
			r.addQuadratic(uncertainty, -1, r.explained, r.kernel.at(s, rows).psi1)
		}
		// A random frequency gives each feature a variance of its own: E[φ²] − E[φ]².
		var squares vec.Matrix
		if r.features.square != nil {
			squares = r.features.square.at(s, rows).psi1
		}
		for n, shared := range uncertainty {
			out := variance.Row(from + n)
			clear(out)
			for m := range squares.Cols {
				spread := (1+squares.At(n, m))/2 - psi1.At(n, m)*psi1.At(n, m)
				shared += spread * r.covariance.At(m, m)
				for a, weight := range r.weights.Row(m) {
					out[a] += spread * weight * weight
				}
			}
			for a := range out {
				out[a] = max(out[a], 0) + max(r.floor()+shared, 0)
			}
		}
	}
}

// addQuadratic adds sign·φᵀCφ for each row φ of psi1.
func (r *Predictor) addQuadratic(sums []float64, sign float64, c, psi1 vec.Matrix) {
	product := r.scratch.like(psi1)
	vec.Mul(product, sign, psi1, c, 0)
	for n := range sums {
		sums[n] += vec.Dot(product.Row(n), psi1.Row(n))
	}
}

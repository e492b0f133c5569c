package layer

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"runexp/models/internal/vec"
)

// CorrelatedMoments is Moments at x ~ N(centre, Σ), where Σ is a full and possibly singular
// covariance of the latent inputs. The layer must have no inducing points, and one row
// of spectral variances at most.
//
// It changes to coordinates in which the inputs are independent and the widths are
// still diagonal: x′ = Qᵀ S x, where S = diag √v and S Σ S = Q Λ Qᵀ.
func (r *Predictor) CorrelatedMoments(mean []float64, cov, gain vec.Matrix, centre []float64, sigma vec.Matrix) {
	r.scratch.reset()
	s, from, latent := &r.scratch, r.features, sigma.Rows
	turned := shape{clone(from.centre), clone(from.frequency), from.phase, clone(from.width)}
	scaling := s.matrix(1, latent).Data
	for q := range scaling {
		scaling[q] = 1
		if from.width.Rows > 0 {
			scaling[q], turned.width.Data[q] = math.Sqrt(from.width.Data[q]), 1
		}
	}
	scaled := s.like(sigma)
	for i := range latent {
		for j := range latent {
			scaled.Set(i, j, scaling[i]*sigma.At(i, j)*scaling[j])
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(latent, scaled.Data), true) {
		mean[0] = math.NaN()
		return
	}
	// A row of positions times forward gives x′, and a row of frequencies times dual gives a′.
	forward, dual := s.like(sigma), s.like(sigma)
	eigen.VectorsTo(forward.Dense())
	for q, factor := range scaling {
		for j, value := range forward.Row(q) {
			forward.Set(q, j, value*factor)
			dual.Set(q, j, value/factor)
		}
	}
	vec.Mul(columns(turned.centre, 0, latent), 1, columns(from.centre, 0, latent), forward, 0)
	vec.Mul(columns(turned.frequency, 0, latent), 1, columns(from.frequency, 0, latent), dual, 0)
	row := Rows{s.matrix(1, len(centre)), s.matrix(1, latent)}
	copy(row.Mean.Data, centre)
	vec.MulVecT(row.Mean.Data[:latent], 1, forward, centre[:latent], 0)
	for q, value := range eigen.Values(nil) {
		row.Variance.Data[q] = max(value, 0)
	}
	turnedGain := s.like(gain)
	r.moments(mean, cov, turnedGain, newBasis(turned, latent, from.square != nil).at(s, row))
	vec.MulNT(gain, 1, turnedGain, forward, 0)
}

// Package marquardt takes Levenberg–Marquardt steps. Given the gradient g of an objective and
// its Gauss–Newton curvature H, a step is
//
//	δ = −(H + λ h̄ I)⁻¹ g
//
// where h̄ is the mean of H's diagonal, and the damping λ is raised until the objective falls.
package marquardt

import (
	"context"

	"runexp/models/internal/vec"
)

const (
	// Initial is the damping to start with.
	Initial Damping = 0.01
	least   Damping = 1e-12
	// attempts is the most dampings that one step tries.
	attempts = 8
)

// Damping is λ, which is carried from one step to the next.
type Damping float64

// A System is H + Shift·I, factorised.
type System struct {
	// Attempt counts the dampings that failed before this one.
	Attempt int
	Shift   float64
	factor  vec.Matrix
}

// Solve sets v = (H + Shift·I)⁻¹ v.
func (s System) Solve(v []float64) {
	vec.SolveVecT(v, s.factor)
	vec.SolveVec(v, s.factor)
}

// Step calls try with ever more damping, until it reports that the objective fell. If it never
// does, Step returns false. It reads the upper triangle of curvature, and overwrites factor.
func (d *Damping) Step(ctx context.Context, curvature, factor vec.Matrix, try func(System) (fell bool)) bool {
	var typical float64
	for i := range curvature.Rows {
		typical += curvature.At(i, i) / float64(curvature.Rows)
	}
	for attempt := 0; attempt < attempts && ctx.Err() == nil; attempt++ {
		vec.Copy(factor, curvature)
		for i := range factor.Rows {
			factor.Row(i)[i] += float64(*d) * typical
		}
		if vec.Cholesky(factor) && try(System{attempt, float64(*d) * typical, factor}) {
			if attempt == 0 {
				*d = max(*d/4, least)
			}
			return true
		}
		*d *= 4
	}
	*d = Initial
	return false
}

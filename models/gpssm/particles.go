package gpssm

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/vec"
)

// A system is a state-space model over a record:
//
//	x(t) = f(x(t−1), t) + N(0, Q)      y(t) = the first states of x(t) + N(0, diag R)
//
// At its first sample, and where its input is missing, the state is drawn from N(0, I).
type system struct {
	// advance sets dst to f at each column of x, or reports that the input is missing.
	advance func(dst, x vec.Matrix, t int) bool
	process vec.Matrix // Q
	noise   []float64  // R
}

var errCovariance = errors.New("the covariance of the process noise is not positive definite")

// A proposal draws x(t) given x(t−1) and y(t), which is exact because y is linear in x.
type proposal struct {
	restart  bool
	measured []bool
	// Each measured output in turn has a gain and a predictive variance.
	gains     vec.Matrix
	variances []float64
	// The Cholesky factors of the covariance before and after the measurements.
	before, after vec.Matrix
}

func (s system) newProposal(restart bool, measured []bool) (*proposal, error) {
	n := s.process.Rows
	p := &proposal{restart, slices.Clone(measured), vec.New(len(measured), n), make([]float64, len(measured)), vec.New(n, n), vec.New(n, n)}
	if restart {
		for d := range n {
			p.before.Set(d, d, 1)
		}
	} else {
		vec.Copy(p.before, s.process)
	}
	vec.Copy(p.after, p.before)
	for c, seen := range measured {
		if !seen {
			continue
		}
		p.variances[c] = p.after.At(c, c) + s.noise[c]
		gain := floats.ScaleTo(p.gains.Row(c), 1/p.variances[c], p.after.Row(c))
		for d, g := range gain {
			floats.AddScaled(p.after.Row(d), -g*p.variances[c], gain)
		}
	}
	if !vec.Cholesky(p.before) || !vec.Cholesky(p.after) {
		return nil, errCovariance
	}
	return p, nil
}

// condition moves each column of means towards the outputs at t, and gives the log of
// their density, up to a constant.
func (p *proposal) condition(logWeights []float64, means vec.Matrix, outputs [][]float64, t int) {
	clear(logWeights)
	for c, seen := range p.measured {
		for i := 0; seen && i < means.Cols; i++ {
			e := outputs[c][t] - means.At(c, i)
			logWeights[i] -= 0.5 * e * e / p.variances[c]
			for d, g := range p.gains.Row(c) {
				means.Data[d*means.Stride+i] += g * e
			}
		}
	}
}

// logTransition gives the log density of the state x under each column of means, up to a constant.
func (p *proposal) logTransition(logWeights []float64, means vec.Matrix, x, spare []float64) {
	for i := range logWeights {
		logWeights[i] = 0
		for d := range x {
			e := x[d] - means.At(d, i)
			for k := range d {
				e -= p.before.At(k, d) * spare[k]
			}
			spare[d] = e / p.before.At(d, d)
			logWeights[i] -= 0.5 * spare[d] * spare[d]
		}
	}
}

// perturb adds a draw from N(0, UᵀU) to column i of x.
func perturb(x vec.Matrix, i int, u vec.Matrix, rng *rand.Rand) {
	for k := range u.Rows {
		e := rng.NormFloat64()
		for d := k; d < u.Rows; d++ {
			x.Data[d*x.Stride+i] += e * u.At(k, d)
		}
	}
}

// accumulate turns log weights into running sums of weights.
func accumulate(w []float64) {
	floats.AddConst(-floats.Max(w), w)
	vec.Exp(w, w)
	floats.CumSum(w, w)
}

func pick(sums []float64, rng *rand.Rand) int {
	i, _ := slices.BinarySearch(sums, rng.Float64()*sums[len(sums)-1])
	return min(i, len(sums)-1)
}

// A sweeper is a fully adapted particle filter, so its particles have equal weights.
type sweeper struct {
	// particles has the particles of each sample in turn as columns, and parents their ancestors.
	particles vec.Matrix
	parents   []int32
}

func newSweeper(states, samples, particles int) *sweeper {
	return &sweeper{vec.New(samples*states, particles), make([]int32, samples*particles)}
}

// sweep sets path, which is states × samples, to the history of a random particle. If
// conditional, the last particle follows the path as it was, with its ancestors drawn anew.
// That is particle Gibbs with ancestor sampling (Lindsten, Jordan and Schön, 2014), which
// leaves the posterior of the path invariant.
func (w *sweeper) sweep(ctx context.Context, s system, outputs [][]float64, path vec.Matrix, conditional bool, rng *rand.Rand) error {
	states, n := path.Rows, w.particles.Cols
	at := func(t int) vec.Matrix { return w.particles.Slice(t*states, (t+1)*states, 0, n) }
	means, weights, measured := vec.New(states, n), make([]float64, n), make([]bool, len(outputs))
	kept, spare := make([]float64, states), make([]float64, states)
	var p *proposal
	for t := range path.Cols {
		err := ctx.Err()
		restart := t == 0 || !s.advance(means, at(t-1), t)
		if restart {
			clear(means.Data)
		}
		for c, y := range outputs {
			measured[c] = !math.IsNaN(y[t])
		}
		if err == nil && (p == nil || p.restart != restart || !slices.Equal(p.measured, measured)) {
			p, err = s.newProposal(restart, measured)
		}
		if err != nil {
			return err
		}
		x, parents, free := at(t), w.parents[t*n:(t+1)*n], n
		if conditional {
			free--
			for d := range kept {
				kept[d] = path.At(d, t)
				x.Set(d, free, kept[d])
			}
			p.logTransition(weights, means, kept, spare)
			accumulate(weights)
			parents[free] = int32(pick(weights, rng))
		}
		p.condition(weights, means, outputs, t)
		accumulate(weights)
		for i := range free {
			parent := pick(weights, rng)
			parents[i] = int32(parent)
			for d := range states {
				x.Set(d, i, means.At(d, parent))
			}
			perturb(x, i, p.after, rng)
		}
	}
	for t, i := path.Cols-1, rng.IntN(n); t >= 0; t, i = t-1, int(w.parents[t*n+i]) {
		for d := range states {
			path.Set(d, t, w.particles.At(t*states+d, i))
		}
	}
	return nil
}

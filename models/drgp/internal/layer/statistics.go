package layer

import (
	"runexp/models/internal/vec"
	"runexp/models/internal/vec/spectral"
)

// A block is a basis at a few rows. It gives their statistics
//
//	Ψ1_nm = E[φ_m(x_n)]        Ψ2 = Σ_n E[φ(x_n) φ(x_n)ᵀ]
//
// and carries a gradient by those back. No array of rows × features × features is stored.
type block struct {
	*basis
	scratch *scratch
	rows    Rows
	psi1    vec.Matrix
	single  *factors // nil if the widths are separate
}

func (b *basis) at(s *scratch, rows Rows) block {
	k := block{basis: b, scratch: s, rows: rows}
	if b.separate() {
		k.psi1 = b.separateMeans(s, rows)
	} else {
		k.single = b.factors(s, rows, 1)
		k.psi1 = k.single.expand(s)
	}
	return k
}

// pairFactors returns the factors of Ψ2, which without a width are those of Ψ1.
func (k block) pairFactors() *factors {
	if k.width.Rows == 0 {
		return k.single
	}
	return k.factors(k.scratch, k.rows, 2)
}

// addPsi2 adds Ψ2 to the upper triangle of sum.
func (k block) addPsi2(sum vec.Matrix) {
	var diagonal []float64
	if k.square != nil {
		diagonal = k.scratch.matrix(1, k.count()).Data
		for m := range diagonal {
			diagonal[m] = sum.At(m, m) + float64(k.psi1.Rows)/2
		}
		squares := k.square.at(k.scratch, k.rows).psi1
		for n := range squares.Rows {
			vec.AddScaled(diagonal, 0.5, squares.Row(n))
		}
	}
	switch {
	case k.latent == 0:
		vec.GramTN(sum, 1, k.psi1, 1)
	case k.separate():
		k.separatePairs(sum, k.rows)
	default:
		spectral.Sum(sum, k.pairFactors().features(k.re, k.im))
	}
	for m, value := range diagonal {
		sum.Set(m, m, value)
	}
}

// A pairSlope is a symmetric gradient by Ψ2. Where the diagonal has a formula of its own,
// it is kept apart.
type pairSlope struct {
	pairs    vec.Matrix
	diagonal []float64
}

// newPairSlope takes over slope.
func (b *basis) newPairSlope(slope vec.Matrix) pairSlope {
	p := pairSlope{pairs: slope}
	if b.square != nil {
		for m := range slope.Rows {
			p.diagonal = append(p.diagonal, slope.At(m, m))
			slope.Set(m, m, 0)
		}
	}
	return p
}

// back adds the gradient of Σ byPsi1∘Ψ1 + Σ byPsi2∘Ψ2 to g and to byRows. It overwrites
// byPsi1, and byPsi2 may be empty.
func (k block) back(g *basisGradient, byRows Rows, byPsi1 vec.Matrix, byPsi2 pairSlope) {
	s := k.scratch
	if byPsi2.diagonal != nil {
		bySquares := s.like(k.psi1)
		for n := range bySquares.Rows {
			vec.AddScaled(bySquares.Row(n), 0.5, byPsi2.diagonal)
		}
		k.square.at(s, k.rows).back(g.square, byRows, bySquares, pairSlope{})
	}
	pairs := byPsi2.pairs.Rows > 0
	if pairs && k.latent == 0 {
		vec.Mul(byPsi1, 2, k.psi1, byPsi2.pairs, 1)
		pairs = false
	}
	if k.separate() {
		k.separateMeansBack(g, byRows, k.rows, byPsi1)
		if pairs {
			k.separatePairsBack(g, byRows, k.rows, byPsi2.pairs)
		}
		return
	}
	d := k.single.zeros(s)
	k.single.addMeanSlope(d, byPsi1)
	f := k.single
	if pairs {
		f = k.pairFactors()
		if f != k.single {
			k.single.back(g, byRows, d)
			d = f.zeros(s)
		}
		spectral.Gradient(d.features(g.re, g.im), byPsi2.pairs, f.features(k.re, k.im))
	}
	f.back(g, byRows, d)
}

package layer

import (
	"context"

	"runexp/models/compute"
	"runexp/models/internal/vec"
)

// The rows are cut into blocks that fit the cache, and the blocks are dealt into shares
// for the cores. Both cuts depend on the problem's size alone, and the shares' sums are
// added in order, so the result is the same on any number of cores.
const (
	blockRows = 64
	maxShares = 64
	// maxShareEntries bounds shares × M², so that many features do not multiply the memory.
	maxShareEntries = 1 << 22
)

func shareCount(rows, features int) int {
	blocks := (rows + blockRows - 1) / blockRows
	return max(1, min(blocks, maxShares, maxShareEntries/(features*features)))
}

// A pass is one layer at its training rows.
type pass struct {
	ctx context.Context
	// features are what the weights multiply. kernel is nil without inducing points, and
	// is features itself in a Nyström layer.
	features, kernel *basis
	rows             Rows
	targets          vec.Matrix
	shares           int
	// scratch holds what outlives a block.
	scratch *scratch
}

func (l *Layer) newPass(ctx context.Context, rows Rows, targets vec.Matrix) *pass {
	p := &pass{ctx: ctx, rows: rows, targets: targets, shares: shareCount(targets.Rows, l.Features()), scratch: borrow()}
	p.features, p.kernel = l.bases(rows.Variance.Cols)
	return p
}

func (l *Layer) bases(latent int) (features, kernel *basis) {
	features, kernel = l.features(latent), l.kernel(latent)
	if features == nil {
		return kernel, kernel
	}
	return features, kernel
}

// twoBases reports that the kernel has statistics of its own.
func (p *pass) twoBases() bool { return p.kernel != nil && p.kernel != p.features }

// eachBlock calls work for every block, those of one share in order. It gives up once
// the context is done.
func (p *pass) eachBlock(work func(s *scratch, share, from, to int)) {
	n := p.targets.Rows
	blocks := (n + blockRows - 1) / blockRows
	compute.For(p.shares, func(share int) {
		s := borrow()
		defer s.giveBack()
		for b := share * blocks / p.shares; b < (share+1)*blocks/p.shares && p.ctx.Err() == nil; b++ {
			s.reset()
			work(s, share, b*blockRows, min((b+1)*blockRows, n))
		}
	})
}

// sums are all that the ELBO needs of the rows.
type sums struct {
	projection vec.Matrix // Ψ1ᵀ T
	psi2       vec.Matrix
	// psiReg is the kernel's Ψ2, where that is not psi2.
	psiReg vec.Matrix
}

func (p *pass) sum() sums {
	m, parts := p.features.count(), make([]sums, p.shares)
	for i := range parts {
		parts[i] = sums{projection: p.scratch.matrix(m, p.targets.Cols), psi2: p.scratch.matrix(m, m)}
		if p.twoBases() {
			parts[i].psiReg = p.scratch.matrix(m, m)
		}
	}
	p.eachBlock(func(s *scratch, share, from, to int) {
		part, rows := parts[share], p.rows.slice(from, to)
		k := p.features.at(s, rows)
		vec.MulTN(part.projection, 1, k.psi1, p.targets.Slice(from, to, 0, p.targets.Cols), 1)
		k.addPsi2(part.psi2)
		if p.twoBases() {
			p.kernel.at(s, rows).addPsi2(part.psiReg)
		}
	})
	total := parts[0]
	for _, part := range parts[1:] {
		vec.AddScaled(total.projection.Data, 1, part.projection.Data)
		vec.AddScaled(total.psi2.Data, 1, part.psi2.Data)
		vec.AddScaled(total.psiReg.Data, 1, part.psiReg.Data)
	}
	vec.Mirror(total.psi2)
	vec.Mirror(total.psiReg)
	return total
}

// back carries d, the gradient by the sums, on to the bases, the rows and the targets.
func (p *pass) back(byRows Rows, byTargets vec.Matrix, d sums) (byFeatures, byKernel *basisGradient) {
	features, kernels := make([]*basisGradient, p.shares), make([]*basisGradient, p.shares)
	for i := range features {
		features[i] = p.features.newGradient(p.scratch)
		if p.twoBases() {
			kernels[i] = p.kernel.newGradient(p.scratch)
		}
	}
	byPsi2, width := p.features.newPairSlope(d.psi2), p.targets.Cols
	p.eachBlock(func(s *scratch, share, from, to int) {
		rows, byRows := p.rows.slice(from, to), byRows.slice(from, to)
		k := p.features.at(s, rows)
		byPsi1 := s.like(k.psi1)
		vec.MulNT(byPsi1, 1, p.targets.Slice(from, to, 0, width), d.projection, 0)
		vec.Mul(byTargets.Slice(from, to, 0, width), 1, k.psi1, d.projection, 1)
		k.back(features[share], byRows, byPsi1, byPsi2)
		if p.twoBases() {
			p.kernel.at(s, rows).back(kernels[share], byRows, s.like(k.psi1), pairSlope{pairs: d.psiReg})
		}
	})
	for i := 1; i < p.shares; i++ {
		features[0].add(features[i])
		kernels[0].add(kernels[i])
	}
	if p.kernel == p.features {
		return features[0], features[0]
	}
	return features[0], kernels[0]
}

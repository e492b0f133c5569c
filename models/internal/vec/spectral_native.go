//go:build cgo && (amd64 || arm64)

package vec

/*
#include <stddef.h>
#include "spectral_layout.h"

#cgo noescape vec_spectral_pairs
#cgo nocallback vec_spectral_pairs
void vec_spectral_pairs(double *pairs, ptrdiff_t ld, double *factors, double *coefficients, double *weights, double *work,
	ptrdiff_t m, ptrdiff_t rows, ptrdiff_t latent, int kind, int terms, int back);
*/
import "C"

import (
	"math"
	"sync"
	"unsafe"
)

const (
	waveRows = 64 // rows in one call of the kernel
	// largestSpectralReach is the largest angle that the kernel's sine and cosine take.
	largestSpectralReach = 1e9
)

// A waveBlock is a few rows of SpectralFeatures in the layout of spectral_layout.h.
type waveBlock struct {
	memory                []float64
	factors, coefficients Matrix
	// weights is dᵀ, the gradient by dᵀ, and then d.
	weights, work     []float64
	rows, latent      int
	width, depth      int
	kind, seriesTerms C.int
}

var waveBlocks = sync.Pool{New: func() any { return new(waveBlock) }}

// nativeSpectral is SpectralSum if grad is nil, and otherwise SpectralGradient.
func nativeSpectral(grad *SpectralFeatures, pairs Matrix, w SpectralFeatures) {
	b := waveBlocks.Get().(*waveBlock)
	defer waveBlocks.Put(b)
	for from := 0; from < w.Weight.Rows && pairs.Rows > 0; from += waveRows {
		to := min(from+waveRows, w.Weight.Rows)
		part := w.slice(from, to)
		switch packed := b.pack(part); {
		case packed && grad == nil:
			b.run(pairs, 0)
		case packed:
			b.run(pairs, 1)
			b.addGradient(grad.slice(from, to))
		case grad == nil:
			spectralSumGo(pairs, part)
		default:
			spectralGradientGo(grad.slice(from, to), pairs, part)
		}
	}
}

func (b *waveBlock) run(pairs Matrix, back C.int) {
	C.vec_spectral_pairs(ptr(pairs.Data), C.ptrdiff_t(pairs.Stride), ptr(b.factors.Data), ptr(b.coefficients.Data), ptr(b.weights), ptr(b.work),
		C.ptrdiff_t(pairs.Rows), C.ptrdiff_t(b.rows), C.ptrdiff_t(b.latent), b.kind, b.seriesTerms, back)
}

func (b *waveBlock) plane(k int) Matrix {
	return b.factors.Slice(0, b.factors.Rows, k*b.width, k*b.width+b.rows)
}

func (b *waveBlock) part(k int) Matrix {
	return b.coefficients.Slice(0, b.coefficients.Rows, k*b.depth, k*b.depth+b.latent)
}

// resize lays out zeros, each array at the start of a cache line.
func (b *waveBlock) resize(features, rows, latent int) {
	padded := func(n int) int { return (n + C.SPECTRAL_PAD - 1) / C.SPECTRAL_PAD * C.SPECTRAL_PAD }
	b.rows, b.latent, b.width, b.depth = rows, latent, padded(rows), padded(latent)
	size := features*(C.SPECTRAL_PLANES*b.width+C.SPECTRAL_PARTS*b.depth) + 3*b.width*b.depth + C.SPECTRAL_COLUMNS*(b.width+2*b.depth)
	if len(b.memory) < size+8 {
		b.memory = make([]float64, size+8)
	}
	free := b.memory[-uintptr(unsafe.Pointer(&b.memory[0]))%64/8:][:size]
	clear(free)
	b.factors = View(features, C.SPECTRAL_PLANES*b.width, free)
	free = free[len(b.factors.Data):]
	b.coefficients = View(features, C.SPECTRAL_PARTS*b.depth, free)
	b.weights = free[len(b.coefficients.Data):]
	b.work = b.weights[3*b.width*b.depth:]
}

// pack reports false if w is beyond the kernel.
func (b *waveBlock) pack(w SpectralFeatures) bool {
	b.resize(w.LogScale.Cols, w.Weight.Rows, w.Weight.Cols)
	Transpose(View(b.depth, b.width, b.weights).Slice(0, b.latent, 0, b.rows), w.Weight)
	Copy(View(b.width, b.depth, b.weights[2*b.width*b.depth:]).Slice(0, b.rows, 0, b.latent), w.Weight)
	Transpose(b.plane(C.SPECTRAL_LOG), w.LogScale)
	if b.kind = C.SPECTRAL_IMAGINARY; w.Real.Rows > 0 {
		Copy(b.part(C.SPECTRAL_P), w.Real)
		b.kind = C.SPECTRAL_COMPLEX
	}
	if w.Imag.Rows > 0 {
		Copy(b.part(C.SPECTRAL_A), w.Imag)
		Transpose(b.plane(C.SPECTRAL_IM), w.Angle)
	} else {
		b.kind = C.SPECTRAL_REAL
	}
	switch reach := b.reach(); {
	case reach <= 0.125:
		b.seriesTerms = C.SPECTRAL_SHORT_SERIES
	case reach <= 1:
		b.seriesTerms = C.SPECTRAL_LONG_SERIES
	case reach <= largestSpectralReach || b.kind != C.SPECTRAL_COMPLEX:
		b.seriesTerms = 0
	default:
		return false
	}
	b.expand()
	return true
}

// reach bounds every exponent: |Σ_q d_nq B_mq B_m′q| ≤ max_m Σ_q |B_mq|² max_n |d_nq|.
func (b *waveBlock) reach() (reach float64) {
	largest := b.work[:b.latent]
	for q := range largest {
		for _, d := range b.weights[q*b.width:][:b.rows] {
			largest[q] = max(largest[q], math.Abs(d))
		}
	}
	p, a := b.part(C.SPECTRAL_P), b.part(C.SPECTRAL_A)
	for m := range p.Rows {
		var sum float64
		for q, d := range largest {
			sum += d * (p.At(m, q)*p.At(m, q) + a.At(m, q)*a.At(m, q))
		}
		reach = max(reach, sum)
	}
	return reach
}

// expand turns e and θ into F. Without a series it leaves out exp e, which the kernel
// then takes inside the pair's exponential, so that neither overflows.
func (b *waveBlock) expand() {
	logs, res, ims, size := b.plane(C.SPECTRAL_LOG), b.plane(C.SPECTRAL_RE), b.plane(C.SPECTRAL_IM), b.work[2*C.SPECTRAL_COLUMNS*b.depth:][:b.rows]
	for m := range logs.Rows {
		re, im := res.Row(m), ims.Row(m)
		switch {
		case b.kind != C.SPECTRAL_REAL:
			if SinCos(im, re, im); b.seriesTerms > 0 {
				Exp(size, logs.Row(m))
				Times(re, re, size)
				Times(im, im, size)
			}
		case b.seriesTerms > 0:
			Exp(re, logs.Row(m))
		default:
			for n := range re {
				re[n] = 1
			}
		}
	}
}

func (b *waveBlock) addGradient(grad SpectralFeatures) {
	add := func(to, from Matrix) {
		for i := range to.Rows {
			AddScaled(to.Row(i), 1, from.Row(i))
		}
	}
	add(grad.Real, b.part(C.SPECTRAL_BY_P))
	add(grad.Imag, b.part(C.SPECTRAL_BY_A))
	addTransposed := func(to, from Matrix) {
		for i := range to.Rows {
			row := to.Row(i)
			for j := range row {
				row[j] += from.At(j, i)
			}
		}
	}
	addTransposed(grad.Weight, View(b.depth, b.width, b.weights[b.width*b.depth:]))
	addTransposed(grad.LogScale, b.plane(C.SPECTRAL_BY_LOG))
	addTransposed(grad.Angle, b.plane(C.SPECTRAL_BY_ANGLE))
}

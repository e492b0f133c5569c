//go:build cgo && (amd64 || arm64)

package spectral

/*
#cgo CFLAGS: -O2
#cgo emulate512 CFLAGS: -DEMULATE_AVX512 -Wno-psabi
#include <stddef.h>
#include "layout.h"

int spectral_avx512;

#cgo noescape vec_spectral_pairs
#cgo nocallback vec_spectral_pairs
void vec_spectral_pairs(double *pairs, ptrdiff_t ld, double *factors, double *coefficients, double *work,
	ptrdiff_t m, ptrdiff_t rows, ptrdiff_t latent, int kind, const double *series, int terms, int turn_terms, int back);
*/
import "C"

import (
	"math"
	"sync"
	"unsafe"

	"runexp/models/compute"
	"runexp/models/internal/vec"
)

const (
	blockRows = 64 // rows in one call of the kernel
	// largestReach is the largest angle that the kernel's sine and cosine take.
	largestReach = 1e9
	// Beyond longestSeriesReach, the terms of a series would cancel and lose digits.
	longestSeriesReach = 2
	// faintTolerance bounds the error of a term, relative to |F F′|, from taking B as faint.
	// That is for the largest exponent that a block could have, and most are far smaller.
	faintTolerance = 0x1p-32
)

// native says whether the C kernel is in use.
var native bool

func init() { useKernels(compute.Kernels()) }

func useKernels(name string) {
	native, C.spectral_avx512 = name != "go", 0
	if name == "avx512" {
		C.spectral_avx512 = 1
	}
}

func ptr(x []float64) *C.double { return (*C.double)(unsafe.SliceData(x)) }

// A block is a few rows of Features in the layout of layout.h.
type block struct {
	memory                []float64
	factors, coefficients vec.Matrix
	// weights is dᵀ, the gradient by dᵀ, and then d.
	weights, work []float64
	rows, latent  int
	width, depth  int
	kind          C.int
	// The series of exp G and of its rotation have these many terms, or none.
	seriesTerms, turnTerms int
	series                 [C.SPECTRAL_LONGEST_SERIES]float64
}

var blocks = sync.Pool{New: func() any { return new(block) }}

// nativeSpectral is Sum if grad is nil, and otherwise Gradient.
func nativeSpectral(grad *Features, pairs vec.Matrix, w Features) {
	b := blocks.Get().(*block)
	defer blocks.Put(b)
	for from := 0; from < w.Weight.Rows && pairs.Rows > 0; from += blockRows {
		to := min(from+blockRows, w.Weight.Rows)
		part := w.slice(from, to)
		switch packed := b.pack(part); {
		case packed && grad == nil:
			b.run(pairs, 0)
		case packed:
			b.run(pairs, 1)
			b.addGradient(grad.slice(from, to))
		case grad == nil:
			plainSum(pairs, part)
		default:
			plainGradient(grad.slice(from, to), pairs, part)
		}
	}
}

func (b *block) run(pairs vec.Matrix, back C.int) {
	C.vec_spectral_pairs(ptr(pairs.Data), C.ptrdiff_t(pairs.Stride), ptr(b.factors.Data), ptr(b.coefficients.Data), ptr(b.weights),
		C.ptrdiff_t(pairs.Rows), C.ptrdiff_t(b.rows), C.ptrdiff_t(b.latent), b.kind, ptr(b.series[:]), C.int(b.seriesTerms), C.int(b.turnTerms), back)
}

func (b *block) plane(k int) vec.Matrix {
	return b.factors.Slice(0, b.factors.Rows, k*b.width, k*b.width+b.rows)
}

func (b *block) part(k int) vec.Matrix {
	return b.coefficients.Slice(0, b.coefficients.Rows, k*b.depth, k*b.depth+b.latent)
}

// resize lays out zeros, each array at the start of a cache line.
func (b *block) resize(features, rows, latent int) {
	padded := func(n int) int { return (n + C.SPECTRAL_PAD - 1) / C.SPECTRAL_PAD * C.SPECTRAL_PAD }
	b.rows, b.latent, b.width, b.depth = rows, latent, padded(rows), padded(latent)
	// The kernel's matrices come twice, the second time in single precision.
	const columns = C.SPECTRAL_COLUMNS + 3*C.SPECTRAL_FAINT_PAIRS
	size := features*(C.SPECTRAL_PLANES*b.width+C.SPECTRAL_PARTS*b.depth) + 6*b.width*b.depth + columns*(b.width+2*b.depth)
	if len(b.memory) < size+8 {
		b.memory = make([]float64, size+8)
	}
	free := b.memory[-uintptr(unsafe.Pointer(&b.memory[0]))%64/8:][:size]
	clear(free)
	b.factors = vec.View(features, C.SPECTRAL_PLANES*b.width, free)
	free = free[len(b.factors.Data):]
	b.coefficients = vec.View(features, C.SPECTRAL_PARTS*b.depth, free)
	b.weights = free[len(b.coefficients.Data):]
	b.work = b.weights[3*b.width*b.depth:]
}

// pack reports false if w is beyond the kernel.
func (b *block) pack(w Features) bool {
	b.resize(w.LogScale.Cols, w.Weight.Rows, w.Weight.Cols)
	vec.Transpose(vec.View(b.depth, b.width, b.weights).Slice(0, b.latent, 0, b.rows), w.Weight)
	vec.Copy(vec.View(b.width, b.depth, b.weights[2*b.width*b.depth:]).Slice(0, b.rows, 0, b.latent), w.Weight)
	vec.Transpose(b.plane(C.SPECTRAL_LOG), w.LogScale)
	b.kind = C.SPECTRAL_IMAGINARY
	if w.Real.Rows > 0 {
		vec.Copy(b.part(C.SPECTRAL_P), w.Real)
		b.kind = C.SPECTRAL_COMPLEX
	}
	if w.Imag.Rows > 0 {
		vec.Copy(b.part(C.SPECTRAL_A), w.Imag)
		vec.Transpose(b.plane(C.SPECTRAL_IM), w.Angle)
	} else {
		b.kind = C.SPECTRAL_REAL
	}
	reach, turn, damping := b.reach()
	if b.kind == C.SPECTRAL_COMPLEX && !(turn <= largestReach) {
		return false
	}
	b.seriesTerms, b.turnTerms = 0, 0
	if reach <= longestSeriesReach {
		b.seriesTerms, b.turnTerms = seriesTerms(reach, true), seriesTerms(turn, false)
		economise(b.series[:b.seriesTerms], reach)
	}
	// Single precision errs by about the first term, and the kernel leaves out the others.
	faintError := turn*0x1p-24 + turn*turn*turn/6 + damping*(turn+damping)
	if b.kind == C.SPECTRAL_COMPLEX && b.seriesTerms > 0 && faintError <= faintTolerance {
		b.kind = C.SPECTRAL_FAINT
	}
	b.expand()
	return true
}

// reach bounds the size of every exponent, of its imaginary part, and of its term in p_m p_m′.
// With the norm |x|² = Σ_q x_q² max_n |d_nq|, they are at most max |B_m|², 2 max |p_m| max |a_m|
// and max |p_m|².
func (b *block) reach() (reach, turn, damping float64) {
	largest := b.work[:b.latent]
	for q := range largest {
		var size uint64 // the bits of positive numbers are in their order, with NaN last
		for _, d := range b.weights[q*b.width:][:b.rows] {
			size = max(size, math.Float64bits(math.Abs(d)))
		}
		// The floor keeps a faint B within the range of single precision.
		largest[q] = max(math.Float64frombits(size), 1e-20)
	}
	p, a := b.part(C.SPECTRAL_P), b.part(C.SPECTRAL_A)
	var mostP, mostA float64
	for m := range p.Rows {
		var sumP, sumA float64
		re, im := p.Row(m), a.Row(m)
		for q, d := range largest {
			sumP += d * re[q] * re[q]
			sumA += d * im[q] * im[q]
		}
		reach, mostP, mostA = max(reach, sumP+sumA), max(mostP, sumP), max(mostA, sumA)
	}
	return reach, min(reach, 2*math.Sqrt(mostP*mostA)), mostP
}

// expand turns e and θ into F. Without a series it leaves out exp e, which the kernel
// then takes inside the pair's exponential, so that neither overflows.
func (b *block) expand() {
	logs, res, ims, size := b.plane(C.SPECTRAL_LOG), b.plane(C.SPECTRAL_RE), b.plane(C.SPECTRAL_IM), b.work[2*C.SPECTRAL_COLUMNS*b.depth:][:b.rows]
	for m := range logs.Rows {
		re, im := res.Row(m), ims.Row(m)
		switch {
		case b.kind != C.SPECTRAL_REAL:
			vec.SinCos(im, re, im)
			if b.seriesTerms > 0 {
				vec.Exp(size, logs.Row(m))
				vec.Times(re, re, size)
				vec.Times(im, im, size)
			}
		case b.seriesTerms > 0:
			vec.Exp(re, logs.Row(m))
		default:
			for n := range re {
				re[n] = 1
			}
		}
	}
}

func (b *block) addGradient(grad Features) {
	add := func(to, from vec.Matrix) {
		for i := range to.Rows {
			vec.AddScaled(to.Row(i), 1, from.Row(i))
		}
	}
	add(grad.Real, b.part(C.SPECTRAL_BY_P))
	add(grad.Imag, b.part(C.SPECTRAL_BY_A))
	addTransposed := func(to, from vec.Matrix) {
		if to.Rows == 0 {
			return
		}
		// The sums are done, so their work space is free.
		for left := 0; left < to.Cols; left += C.SPECTRAL_COLUMNS {
			right := min(left+C.SPECTRAL_COLUMNS, to.Cols)
			part := vec.View(to.Rows, right-left, b.work)
			vec.Transpose(part, from.Slice(left, right, 0, to.Rows))
			add(to.Slice(0, to.Rows, left, right), part)
		}
	}
	addTransposed(grad.Weight, vec.View(b.depth, b.width, b.weights[b.width*b.depth:]))
	addTransposed(grad.LogScale, b.plane(C.SPECTRAL_BY_LOG))
	addTransposed(grad.Angle, b.plane(C.SPECTRAL_BY_ANGLE))
}

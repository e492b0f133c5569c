// The vector type that the kernels are written on. A target_*.c file picks the
// instruction set by defining LANES, and this is the only file with intrinsics.
//
// A kernel must give the same bits at any LANES and with any compiler. So a product is
// fused with a sum only by madd or fused, a sum across lanes goes through eight partial
// sums, and no choice of formula depends on which elements share a vector.
#include <stddef.h>
#include <stdint.h>
#include <string.h>

// cgo does not accept the flag -ffp-contract=off.
#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#else
#pragma GCC optimize("fp-contract=off")
#endif

typedef ptrdiff_t idx;
typedef double vd __attribute__((vector_size(8 * LANES)));
// A comparison of two vd gives a vi, whose lanes are all ones where it holds.
typedef int64_t vi __attribute__((vector_size(8 * LANES)));
typedef uint64_t vu __attribute__((vector_size(8 * LANES)));

#define INLINE static inline __attribute__((always_inline))
// UNROLL is for a loop whose count is a constant once its function is inlined, so that
// arrays indexed by it live in registers. Given a count, Clang would unroll too early.
// ROLLED is for a short loop whose count varies.
#ifdef __clang__
#define UNROLL _Pragma("clang loop unroll(full)")
#define ROLLED _Pragma("clang loop unroll(disable)")
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define UNROLL _Pragma("GCC unroll 16")
#define ROLLED _Pragma("GCC unroll 1")
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (vi){__VA_ARGS__})
#endif

// KERNEL(type, name, (parameters), (arguments)) { … } defines vec_name for Go to call.
// On amd64 the body is compiled twice, and vec_name chooses between the two.
#if LANES == 8
#define KERNEL(type, name, parameters, arguments) type vec_##name##_avx512 parameters
#elif LANES == 4
extern int vec_avx512;
#define KERNEL(type, name, parameters, arguments)                                  \
	type vec_##name##_avx512 parameters;                                           \
	static type name##_avx2 parameters;                                            \
	type vec_##name parameters {                                                   \
		return vec_avx512 ? vec_##name##_avx512 arguments : name##_avx2 arguments; \
	}                                                                              \
	static type name##_avx2 parameters
#else
#define KERNEL(type, name, parameters, arguments) type vec_##name parameters
#endif

INLINE idx least(idx a, idx b) { return a < b ? a : b; }
INLINE idx most(idx a, idx b) { return a > b ? a : b; }

INLINE double fused(double a, double b, double c) { return __builtin_fma(a, b, c); }

INLINE vd splat(double x) { return x - (vd){0}; }
INLINE vd load(const double *p) { vd v; memcpy(&v, p, sizeof v); return v; }
INLINE float load_single(const void *p) { float x; memcpy(&x, p, sizeof x); return x; }
INLINE void store(double *p, vd v) { memcpy(p, &v, sizeof v); }

// Each instruction set provides:
//
//	madd(a, b, c)                ab + c, rounded once
//	at_most(x, limit), at_least  x clamped; NaN stays NaN
//	root(x)                      √x
//	any(mask)                    whether a comparison holds in some lane
//	choose(mask, a, b)           a where it holds, and b elsewhere
//	load_lanes(p, from, to)      p[from] … p[to−1] in their lanes, and zeros
//	store_lanes(p, v, from, to)  the reverse. Neither touches other memory, and
//	                             from and to may lie outside 0 … LANES
//	madd_singles(a, b, c)        madd of a float, and two vectors that hold 2·LANES floats
//	load_singles(p)              LANES floats, as doubles
//	store_singles(p, v)          the reverse
//	zip_low(a, b), zip_high      a₀ b₀ a₁ b₁ …, and the same for the upper halves
#if LANES == 8

#define REGISTERS 32
#define LANE_NUMBERS ((vi){0, 1, 2, 3, 4, 5, 6, 7})
#ifdef EMULATE_AVX512
#include "emulated.h"
#else
INLINE unsigned first_lanes(idx n) { return (1u << least(most(n, 0), LANES)) - 1; }
INLINE __mmask8 lane_bits(idx from, idx to) { return first_lanes(to) & ~first_lanes(from); }
INLINE vd madd(vd a, vd b, vd c) { return _mm512_fmadd_pd(a, b, c); }
INLINE vd at_most(vd x, double limit) { return _mm512_min_pd(splat(limit), x); }
INLINE vd at_least(vd x, double limit) { return _mm512_max_pd(splat(limit), x); }
INLINE vd root(vd x) { return _mm512_sqrt_pd(x); }
INLINE int any(vi mask) { return _mm512_movepi64_mask((__m512i)mask) != 0; }
INLINE vd load_lanes(const double *p, idx from, idx to) { return _mm512_maskz_loadu_pd(lane_bits(from, to), p); }
INLINE void store_lanes(double *p, vd v, idx from, idx to) { _mm512_mask_storeu_pd(p, lane_bits(from, to), v); }
INLINE vd madd_singles(float a, vd b, vd c) { return (vd)_mm512_fmadd_ps(_mm512_set1_ps(a), (__m512)b, (__m512)c); }
INLINE vd load_singles(const void *p) { return _mm512_cvtps_pd(_mm256_loadu_ps(p)); }
INLINE void store_singles(void *p, vd v) { _mm256_storeu_ps(p, _mm512_cvtpd_ps(v)); }
#endif
INLINE vd choose(vi mask, vd a, vd b) { return (vd)((mask & (vi)a) | (~mask & (vi)b)); }
INLINE vd zip_low(vd a, vd b) { return SHUFFLE(a, b, 0, 8, 1, 9, 2, 10, 3, 11); }
INLINE vd zip_high(vd a, vd b) { return SHUFFLE(a, b, 4, 12, 5, 13, 6, 14, 7, 15); }

#elif LANES == 4

#define REGISTERS 16
#define LANE_NUMBERS ((vi){0, 1, 2, 3})
INLINE __m256i lane_bits(idx from, idx to) { return (__m256i)((LANE_NUMBERS >= from) & (LANE_NUMBERS < to)); }
INLINE vd madd(vd a, vd b, vd c) { return _mm256_fmadd_pd(a, b, c); }
INLINE vd at_most(vd x, double limit) { return _mm256_min_pd(splat(limit), x); }
INLINE vd at_least(vd x, double limit) { return _mm256_max_pd(splat(limit), x); }
INLINE vd root(vd x) { return _mm256_sqrt_pd(x); }
INLINE int any(vi mask) { return _mm256_movemask_pd((vd)mask) != 0; }
INLINE vd choose(vi mask, vd a, vd b) { return _mm256_blendv_pd(b, a, (vd)mask); }
INLINE vd load_lanes(const double *p, idx from, idx to) { return _mm256_maskload_pd(p, lane_bits(from, to)); }
INLINE void store_lanes(double *p, vd v, idx from, idx to) { _mm256_maskstore_pd(p, lane_bits(from, to), v); }
INLINE vd madd_singles(float a, vd b, vd c) { return (vd)_mm256_fmadd_ps(_mm256_set1_ps(a), (__m256)b, (__m256)c); }
INLINE vd load_singles(const void *p) { return _mm256_cvtps_pd(_mm_loadu_ps(p)); }
INLINE void store_singles(void *p, vd v) { _mm_storeu_ps(p, _mm256_cvtpd_ps(v)); }
INLINE vd zip_low(vd a, vd b) { return SHUFFLE(a, b, 0, 4, 1, 5); }
INLINE vd zip_high(vd a, vd b) { return SHUFFLE(a, b, 2, 6, 3, 7); }

#else

#define REGISTERS 32
#define LANE_NUMBERS ((vi){0, 1})
INLINE vd madd(vd a, vd b, vd c) { return vfmaq_f64(c, a, b); }
INLINE vd at_most(vd x, double limit) { return vminq_f64(x, splat(limit)); }
INLINE vd at_least(vd x, double limit) { return vmaxq_f64(x, splat(limit)); }
INLINE vd root(vd x) { return vsqrtq_f64(x); }
INLINE int any(vi mask) { return (mask[0] | mask[1]) != 0; }
INLINE vd choose(vi mask, vd a, vd b) { return vbslq_f64((uint64x2_t)mask, a, b); }
INLINE vd load_lanes(const double *p, idx from, idx to) {
	return (vd){from <= 0 && 0 < to ? p[0] : 0, from <= 1 && 1 < to ? p[1] : 0};
}
INLINE void store_lanes(double *p, vd v, idx from, idx to) {
	if (from <= 0 && 0 < to) p[0] = v[0];
	if (from <= 1 && 1 < to) p[1] = v[1];
}
INLINE vd madd_singles(float a, vd b, vd c) { return (vd)vfmaq_n_f32((float32x4_t)c, (float32x4_t)b, a); }
INLINE vd load_singles(const void *p) { float32x2_t v; memcpy(&v, p, sizeof v); return vcvt_f64_f32(v); }
INLINE void store_singles(void *p, vd v) { float32x2_t narrow = vcvt_f32_f64(v); memcpy(p, &narrow, sizeof narrow); }
INLINE vd zip_low(vd a, vd b) { return SHUFFLE(a, b, 0, 2); }
INLINE vd zip_high(vd a, vd b) { return SHUFFLE(a, b, 1, 3); }

#endif

// in_register keeps GCC from loading v again for each product that uses it.
INLINE vd in_register(vd v) {
#if LANES == 4 && !defined(__clang__)
	__asm__("" : "+x"(v));
#endif
	return v;
}

// load_first and store_first move min(n, LANES) elements.
INLINE vd load_first(const double *p, idx n) { return n >= LANES ? load(p) : load_lanes(p, 0, n); }
INLINE void store_first(double *p, vd v, idx n) {
	if (n >= LANES) store(p, v);
	else store_lanes(p, v, 0, n);
}

INLINE vi sign_of(vd x) { return (vi)x & INT64_MIN; }
INLINE vd magnitude(vd x) { return (vd)((vi)x & INT64_MAX); }

// OCTET vectors hold eight doubles.
#define OCTET (8 / LANES)

// total adds the lanes of count vectors, a power of two, by adding the upper half of all
// the lanes to the lower until one is left. It overwrites the vectors.
INLINE double total(vd *v, int count) {
	UNROLL for (int half = count / 2; half > 0; half /= 2)
		UNROLL for (int i = 0; i < half; i++) v[i] += v[i + half];
	UNROLL for (int n = LANES; n > 1; n /= 2) *v = zip_low(*v, *v) + zip_high(*v, *v);
	return (*v)[0];
}

// transpose sets dst[j][i] = src[i][j] for a source of the given size.
static void transpose(double *dst, idx ldd, const double *src, idx lds, idx rows, idx cols) {
	for (idx i = 0; i < rows; i += LANES)
		for (idx j = 0; j < cols; j += LANES) {
			vd v[LANES], zipped[LANES];
			UNROLL for (int r = 0; r < LANES; r++)
				v[r] = i + r < rows ? load_first(src + (i + r) * lds + j, cols - j) : splat(0);
			UNROLL for (int n = LANES; n > 1; n /= 2) {
				UNROLL for (int r = 0; r < LANES / 2; r++) {
					zipped[2 * r] = zip_low(v[r], v[r + LANES / 2]);
					zipped[2 * r + 1] = zip_high(v[r], v[r + LANES / 2]);
				}
				UNROLL for (int r = 0; r < LANES; r++) v[r] = zipped[r];
			}
			UNROLL for (int r = 0; r < LANES; r++)
				if (j + r < cols) store_first(dst + (j + r) * ldd + i, v[r], rows - i);
		}
}

// What simd.h takes from AVX-512, made of pairs of AVX2 vectors. With the build tag
// emulate512 it lets any x86-64 machine test the kernels of eight lanes.

typedef union {
	vd whole;
	__m256d half[2];
} halved;

#define LOW(x) ((halved){x}).half[0]
#define HIGH(x) ((halved){x}).half[1]
#define JOIN(low, high) ((halved){.half = {low, high}}).whole

INLINE vd madd(vd a, vd b, vd c) {
	return JOIN(_mm256_fmadd_pd(LOW(a), LOW(b), LOW(c)), _mm256_fmadd_pd(HIGH(a), HIGH(b), HIGH(c)));
}
INLINE vd at_most(vd x, double limit) {
	return JOIN(_mm256_min_pd(_mm256_set1_pd(limit), LOW(x)), _mm256_min_pd(_mm256_set1_pd(limit), HIGH(x)));
}
INLINE vd at_least(vd x, double limit) {
	return JOIN(_mm256_max_pd(_mm256_set1_pd(limit), LOW(x)), _mm256_max_pd(_mm256_set1_pd(limit), HIGH(x)));
}
INLINE vd root(vd x) { return JOIN(_mm256_sqrt_pd(LOW(x)), _mm256_sqrt_pd(HIGH(x))); }
INLINE int any(vi mask) { return (_mm256_movemask_pd(LOW((vd)mask)) | _mm256_movemask_pd(HIGH((vd)mask))) != 0; }

INLINE __m256i lane_bits(idx from, idx to) {
	const __m256i numbers = {0, 1, 2, 3};
	return (__m256i)((numbers >= from) & (numbers < to));
}
INLINE vd load_lanes(const double *p, idx from, idx to) {
	return JOIN(_mm256_maskload_pd(p, lane_bits(from, to)), _mm256_maskload_pd(p + 4, lane_bits(from - 4, to - 4)));
}
INLINE void store_lanes(double *p, vd v, idx from, idx to) {
	_mm256_maskstore_pd(p, lane_bits(from, to), LOW(v));
	_mm256_maskstore_pd(p + 4, lane_bits(from - 4, to - 4), HIGH(v));
}

INLINE __m256d half_madd_singles(float a, __m256d b, __m256d c) {
	return (__m256d)_mm256_fmadd_ps(_mm256_set1_ps(a), (__m256)b, (__m256)c);
}
INLINE vd madd_singles(float a, vd b, vd c) {
	return JOIN(half_madd_singles(a, LOW(b), LOW(c)), half_madd_singles(a, HIGH(b), HIGH(c)));
}
INLINE vd load_singles(const void *p) {
	return JOIN(_mm256_cvtps_pd(_mm_loadu_ps(p)), _mm256_cvtps_pd(_mm_loadu_ps((const float *)p + 4)));
}
INLINE void store_singles(void *p, vd v) {
	_mm_storeu_ps(p, _mm256_cvtpd_ps(LOW(v)));
	_mm_storeu_ps((float *)p + 4, _mm256_cvtpd_ps(HIGH(v)));
}

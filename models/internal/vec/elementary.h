// Elementary functions of one vector, for any kernel to use, and their loops.

// Adding ROUNDER rounds a double to an integer, and leaves that in the sum's low bits.
#define ROUNDER 0x1.8p52

// power_of_two returns 2ᵏ, given k + ROUNDER with −1022 ≤ k ≤ 1023.
INLINE vd power_of_two(vd rounded) { return (vd)(((vu)rounded + 1023) << 52); }

// polynomial returns Σ cᵢ xⁱ for even n, as two interleaved Horner chains in x².
INLINE vd polynomial(vd x, const double *c, int n) {
	vd square = x * x, even = splat(c[n - 2]), odd = splat(c[n - 1]);
	UNROLL for (int i = n - 4; i >= 0; i -= 2) {
		even = madd(even, square, splat(c[i]));
		odd = madd(odd, square, splat(c[i + 1]));
	}
	return madd(odd, x, even);
}

// These interpolate (expm1 x − x) / x² at the Chebyshev nodes of |x| ≤ ½ log 2 and of
// |x| ≤ TINY_EXPONENT, which saves two terms of the Taylor series.
#define TINY_EXPONENT 0.125
static const double small_expm1_series[10] = {
	0x1.0000000000001p-1, 0x1.5555555555556p-3, 0x1.5555555553d64p-5, 0x1.11111111109b4p-7, 0x1.6c16c1788b646p-10,
	0x1.a01a01a7c3d59p-13, 0x1.a019b90eefe8ep-16, 0x1.71de0daf7a6ccp-19, 0x1.2891834686c7ep-22, 0x1.af38a71a18cb9p-26,
};
static const double tiny_expm1_series[8] = {
	0x1.ffffffffffffep-2, 0x1.5555555555555p-3, 0x1.555555555e951p-5, 0x1.11111111146e0p-7,
	0x1.6c16bffa2459dp-10, 0x1.a01a00930ee10p-13, 0x1.a03effca19d70p-16, 0x1.71f9218da2e29p-19,
};

// vexpm1_small needs |x| ≤ ½ log 2.
INLINE vd vexpm1_small(vd x) { return madd(x * x, polynomial(x, small_expm1_series, 10), x); }

// reduced_expm1 splits x = k log 2 + r with |r| ≤ ½ log 2. It returns expm1(r), and sets
// *rounded = k + ROUNDER.
INLINE vd reduced_expm1(vd x, vd *rounded) {
	*rounded = madd(x, splat(0x1.71547652b82fep0), splat(ROUNDER));
	vd k = *rounded - ROUNDER;
	vd r = madd(k, splat(-0x1.62e42fefa39efp-1), x);
	return vexpm1_small(madd(k, splat(-0x1.abc9e3b39803fp-56), r));
}

INLINE vd vexp(vd x) {
	vd rounded, p = reduced_expm1(at_most(at_least(x, -746), 710), &rounded);
	// 2ᵏ is applied in two halves, so that the result overflows and underflows as it should.
	vd half = madd(rounded - ROUNDER, splat(0.5), splat(ROUNDER));
	vd scale = power_of_two(half);
	return madd(p, scale, scale) * power_of_two(rounded - (half - ROUNDER));
}

// vexpm1_moderate needs x ≤ 709, and loses the sign of −0.
INLINE vd vexpm1_moderate(vd x) {
	vd rounded, p = reduced_expm1(at_least(x, -40), &rounded);
	vd scale = power_of_two(rounded);
	return madd(p, scale, scale - 1);
}

INLINE vd vexpm1(vd x) {
	vd y = (vd)((vi)vexpm1_moderate(x) | sign_of(x));
	return any(x > 709) ? choose(x > 709, vexp(x), y) : y;
}

INLINE vd vtanh(vd x) {
	vd e = vexpm1_moderate(2 * at_most(magnitude(x), 20));
	return (vd)((vi)(e / (e + 2)) | sign_of(x));
}

INLINE vd vsigmoid(vd x) {
	vd e = vexp(-magnitude(x));
	return choose(x < 0, e, splat(1)) / (1 + e);
}

// vsincos needs |x| ≤ LARGEST_ANGLE. It splits x = kπ/2 + r with |r| ≤ π/4, and sums
// the Taylor series in r.
#define LARGEST_ANGLE 1e9
INLINE void vsincos(vd x, vd *sine, vd *cosine) {
	static const double sin_series[] = {
		-1. / 6, 1. / 120, -1. / 5040, 1. / 362880, -1. / 39916800, 1. / 6227020800,
		-1. / 1307674368000, 1. / 355687428096000,
	};
	static const double cos_series[] = {
		-1. / 2, 1. / 24, -1. / 720, 1. / 40320, -1. / 3628800, 1. / 479001600,
		-1. / 87178291200, 1. / 20922789888000,
	};
	vd r = magnitude(x);
	vd rounded = madd(r, splat(0x1.45f306dc9c883p-1), splat(ROUNDER)), k = rounded - ROUNDER;
	r = madd(k, splat(-0x1.921fb54442d18p0), r);
	r = madd(k, splat(-0x1.1a62633145c07p-54), r);
	r = madd(k, splat(0x1.f1976b7ed8fbcp-110), r);
	vd square = r * r;
	vd s = madd(r * square, polynomial(square, sin_series, 8), r);
	vd c = madd(square, polynomial(square, cos_series, 8), splat(1));
	vu quadrant = (vu)rounded;
	vi odd = -(vi)(quadrant & 1);
	*sine = (vd)((vi)choose(odd, c, s) ^ sign_of((vd)(quadrant << 62)) ^ sign_of(x));
	*cosine = (vd)((vi)choose(odd, s, c) ^ sign_of((vd)((quadrant + 1) << 62)));
}

// The terms of one pair of Features at eight rows, and their derivatives, given the exponents.

static const double exp_series[SPECTRAL_LONGEST_SERIES] = {
	1, 1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040, 1. / 40320, 1. / 362880, 1. / 3628800, 1. / 39916800,
	1. / 479001600, 1. / 6227020800, 1. / 87178291200, 1. / 1307674368000, 1. / 20922789888000, 1. / 355687428096000,
	1. / 6402373705728000, 1 / 121645100408832e3, 1 / 243290200817664e4, 1 / 5109094217170944e4,
	1 / 112400072777760768e4, 1 / 2585201673888497664e4,
};

// halves sums the even terms of a series in x, and the odd terms over x, for an octet of
// square = x². The series of exp so gives cosh x and (sinh x)/x.
INLINE void halves(vd *even, vd *odd, const vd *square, const double *series, int terms) {
	const double *c = series + terms - 4;
	UNROLL for (int v = 0; v < OCTET; v++) {
		even[v] = madd(splat(c[2]), square[v], splat(c[0]));
		odd[v] = madd(splat(c[3]), square[v], splat(c[1]));
	}
	ROLLED for (; c != series; c -= 2)
		UNROLL for (int v = 0; v < OCTET; v++) {
			even[v] = madd(even[v], square[v], splat(c[-2]));
			odd[v] = madd(odd[v], square[v], splat(c[-1]));
		}
}

// horner sums a series for a constant number of vectors.
INLINE void horner(vd *sum, const vd *x, int count, const double *series, int terms) {
	const double *c = series + terms - 2;
	UNROLL for (int v = 0; v < count; v++) sum[v] = madd(splat(c[1]), x[v], splat(c[0]));
	ROLLED for (; c != series; c -= 2) {
		UNROLL for (int v = 0; v < count; v++) sum[v] = madd(sum[v], x[v], splat(c[-1]));
		UNROLL for (int v = 0; v < count; v++) sum[v] = madd(sum[v], x[v], splat(c[-2]));
	}
}

INLINE void add_to(double *p, vd v) { store(p, load(p) + v); }
INLINE void madd_to(double *p, vd a, vd b) { store(p, madd(a, b, load(p))); }

// An octet of rows of one pair. The functions on it add weight·T to the octet sum. Going back, they
// replace the exponents g by the derivatives of weight·T instead, and add those by the two factors.
typedef struct {
	double *g, *left, *right;
	float *faint; // three more exponents, if B is faint
	idx width, faint_width;
	const double *series; // of weight·exp, so that the first term is the weight
	int terms, turn_terms;
} spectral_octet;

// How exp G is found.
enum { BY_LOGARITHMS, BY_SERIES };

// These point to vector v of the octet o: in an exponent, or in a plane of either factor.
#define EXPONENT(k) (o->g + (k) * o->width + v * LANES)
#define FAINT(k) (o->faint + (k) * o->faint_width + v * LANES)
#define LEFT(plane) (o->left + SPECTRAL_##plane * o->width + v * LANES)
#define RIGHT(plane) (o->right + SPECTRAL_##plane * o->width + v * LANES)

// scaled_exp returns weight·exp(e_i + e_j + x).
INLINE vd scaled_exp(const spectral_octet *o, int v, vd x) { return vexp(load(LEFT(LOG)) + load(RIGHT(LOG)) + x) * o->series[0]; }

// real_octet has T = F_i F_j exp G.
INLINE void real_octet(vd *sum, const spectral_octet *o, int way, int back) {
	vd square[OCTET], even[OCTET], odd[OCTET];
	UNROLL for (int v = 0; v < OCTET; v++) square[v] = load(EXPONENT(0)) * load(EXPONENT(0));
	if (way != BY_LOGARITHMS) halves(even, odd, square, o->series, o->terms);
	UNROLL for (int v = 0; v < OCTET; v++) {
		vd x = load(EXPONENT(0)), size = way == BY_LOGARITHMS ? scaled_exp(o, v, x) : madd(odd[v], x, even[v]);
		vd both = load(LEFT(RE)) * load(RIGHT(RE));
		if (!back) {
			sum[v] = madd(both, size, sum[v]);
			continue;
		}
		vd term = both * size;
		store(EXPONENT(0), term);
		add_to(LEFT(BY_LOG), term);
		add_to(RIGHT(BY_LOG), term);
	}
}

// imaginary_octet has T = c_i c_j cosh G + s_i s_j sinh G, where F = c + is. Its gradient
// is by c and s, which takes fewer products, until to_polar has run.
INLINE void imaginary_octet(vd *sum, const spectral_octet *o, int way, int back) {
	vd square[OCTET], even[OCTET], odd[OCTET];
	UNROLL for (int v = 0; v < OCTET; v++) square[v] = load(EXPONENT(0)) * load(EXPONENT(0));
	if (way != BY_LOGARITHMS) halves(even, odd, square, o->series, o->terms);
	UNROLL for (int v = 0; v < OCTET; v++) {
		vd x = load(EXPONENT(0)), ch, sh;
		if (way == BY_LOGARITHMS) {
			vd up = scaled_exp(o, v, x), down = scaled_exp(o, v, -x);
			ch = 0.5 * (up + down), sh = 0.5 * (up - down);
		} else {
			ch = even[v], sh = odd[v] * x;
		}
		vd ci = load(LEFT(RE)), cj = load(RIGHT(RE)), si = load(LEFT(IM)), sj = load(RIGHT(IM));
		if (!back) {
			sum[v] += madd(ci * cj, ch, si * sj * sh);
			continue;
		}
		store(EXPONENT(0), madd(ci * cj, sh, si * sj * ch));
		madd_to(LEFT(BY_LOG), ch, cj);
		madd_to(LEFT(BY_ANGLE), sh, sj);
		madd_to(RIGHT(BY_LOG), ch, ci);
		madd_to(RIGHT(BY_ANGLE), sh, si);
	}
}

// to_polar turns a gradient by the two parts of F into one by e and θ.
static void to_polar(double *planes, idx features, idx w) {
	for (; features > 0; features--, planes += SPECTRAL_PLANES * w)
		for (double *p = planes; p < planes + w; p += LANES) {
			vd c = load(p + SPECTRAL_RE * w), s = load(p + SPECTRAL_IM * w);
			vd by_c = load(p + SPECTRAL_BY_LOG * w), by_s = load(p + SPECTRAL_BY_ANGLE * w);
			store(p + SPECTRAL_BY_LOG * w, madd(c, by_c, s * by_s));
			store(p + SPECTRAL_BY_ANGLE * w, madd(c, by_s, -s * by_c));
		}
}

// rotation gives the cosine and the sine of h.
INLINE void rotation(vd *cosine, vd *sine, vd h, int terms, int way) {
	if (way == BY_LOGARITHMS) return vsincos(h, sine, cosine);
	vd square = h * h, even = splat(exp_series[terms - 2]), odd = splat(exp_series[terms - 1]);
	ROLLED for (int i = terms - 4; i >= 0; i -= 2) {
		even = madd(-even, square, splat(exp_series[i]));
		odd = madd(-odd, square, splat(exp_series[i + 1]));
	}
	*cosine = even, *sine = odd * h;
}

// add_polar adds the gradient by both factors, given Re(plus + minus), −Im plus and −Im minus.
INLINE void add_polar(const spectral_octet *o, int v, vd term, const vd *less_im) {
	add_to(LEFT(BY_LOG), term);
	add_to(LEFT(BY_ANGLE), less_im[0] + less_im[1]);
	add_to(RIGHT(BY_LOG), term);
	add_to(RIGHT(BY_ANGLE), less_im[0] - less_im[1]);
}

// complex_octet has 2T = Re(plus + minus), where plus = F_i F_j exp(g₀ + ig₁) and
// minus = F_i F_j* exp(g₂ + ig₃).
INLINE void complex_octet(vd *sum, const spectral_octet *o, int way, int back) {
	vd x[2 * OCTET], size[2 * OCTET];
	UNROLL for (int v = 0; v < OCTET; v++) x[2 * v] = load(EXPONENT(0)), x[2 * v + 1] = load(EXPONENT(2));
	if (way != BY_LOGARITHMS) horner(size, x, 2 * OCTET, o->series, o->terms);
	UNROLL for (int v = 0; v < OCTET; v++) {
		vd ci = load(LEFT(RE)), cj = load(RIGHT(RE)), si = load(LEFT(IM)), sj = load(RIGHT(IM));
		vd cc = ci * cj, sc = si * cj, re[2], less_im[2];
		UNROLL for (int k = 0; k < 2; k++) {
			vd both_re = madd(k ? si : -si, sj, cc), both_im = madd(k ? -ci : ci, sj, sc), c, s;
			vd grown = way == BY_LOGARITHMS ? scaled_exp(o, v, x[2 * v + k]) : size[2 * v + k];
			rotation(&c, &s, load(EXPONENT(2 * k + 1)), o->turn_terms, way);
			re[k] = madd(-both_im, s, both_re * c) * grown;
			if (!back) continue;
			less_im[k] = madd(-both_re, s, -(both_im * c)) * grown;
			store(EXPONENT(2 * k), re[k]);
			store(EXPONENT(2 * k + 1), less_im[k]);
		}
		vd term = re[0] + re[1];
		if (!back) {
			sum[v] += term;
			continue;
		}
		add_polar(o, v, term, less_im);
	}
}

// faint_octet is complex_octet where G = ∓g + f₀ + if₁ or if₂, and the f are so small that
// exp(f₀ + if) = 1 + f₀ − ½f² + if.
INLINE void faint_octet(vd *sum, const spectral_octet *o, int back) {
	vd square[OCTET], even[OCTET], odd[OCTET];
	UNROLL for (int v = 0; v < OCTET; v++) square[v] = load(EXPONENT(0)) * load(EXPONENT(0));
	halves(even, odd, square, o->series, o->terms);
	UNROLL for (int v = 0; v < OCTET; v++) {
		vd ci = load(LEFT(RE)), cj = load(RIGHT(RE)), si = load(LEFT(IM)), sj = load(RIGHT(IM));
		vd x = load(EXPONENT(0)), size = 1 + load_singles(FAINT(0)), cc = ci * cj, sc = si * cj, re[2], less_im[2];
		UNROLL for (int k = 0; k < 2; k++) {
			vd both_re = madd(k ? si : -si, sj, cc), both_im = madd(k ? -ci : ci, sj, sc);
			vd grown = madd(k ? odd[v] : -odd[v], x, even[v]), s = load_singles(FAINT(k + 1)), c = madd(s * s, splat(-0.5), size);
			re[k] = madd(-both_im, s, both_re * c) * grown;
			if (!back) continue;
			less_im[k] = madd(-both_re, s, -(both_im * c)) * grown;
			store_singles(FAINT(k + 1), less_im[k]);
		}
		vd term = re[0] + re[1];
		if (!back) {
			sum[v] += term;
			continue;
		}
		store(EXPONENT(0), re[1] - re[0]);
		store_singles(FAINT(0), term);
		add_polar(o, v, term, less_im);
	}
}

#undef EXPONENT
#undef FAINT
#undef LEFT
#undef RIGHT

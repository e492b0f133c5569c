// The functions of elementary.h over arrays.

#define MAP(name)                                                                       \
	KERNEL(void, name, (double *dst, const double *x, idx n), (dst, x, n)) {            \
		idx i = 0;                                                                      \
		for (; i + LANES <= n; i += LANES) store(dst + i, v##name(load(x + i)));        \
		if (i < n) store_lanes(dst + i, v##name(load_lanes(x + i, 0, n - i)), 0, n - i); \
	}
MAP(exp)
MAP(expm1)
MAP(tanh)
MAP(sigmoid)

KERNEL(void, exp_within, (double *a, idx lda, idx m, idx n, double low, double high), (a, lda, m, n, low, high)) {
	for (; m > 0; m--, a += lda)
		for (idx j = 0; j < n; j += LANES)
			store_first(a + j, vexp(at_most(at_least(load_first(a + j, n - j), low), high)), n - j);
}

// An angle beyond LARGEST_ANGLE is left in place of its sine, and the result is then true.
KERNEL(int, sincos, (double *sine, double *cosine, const double *x, idx n), (sine, cosine, x, n)) {
	vi skipped = {0};
	for (idx i = 0; i < n; i += LANES) {
		vd angle = load_first(x + i, n - i), s, c;
		vi large = magnitude(angle) > LARGEST_ANGLE;
		skipped |= large;
		vsincos(angle, &s, &c);
		store_first(sine + i, choose(large, angle, s), n - i);
		store_first(cosine + i, c, n - i);
	}
	return any(skipped);
}

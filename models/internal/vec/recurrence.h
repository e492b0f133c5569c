// The steps of a state-space model, and their derivatives. See recurrence.go.

// combine returns the first min(width, LANES) elements of Σ_j v_j A_j, over the rows of A.
// Four sums run side by side, as each step waits for this one.
INLINE vd combine(const double *v, const double *a, idx lda, idx rows, idx width) {
	vd sum[4] = {splat(0), splat(0), splat(0), splat(0)};
	idx j = 0;
	for (; j + 4 <= rows; j += 4)
		UNROLL for (int k = 0; k < 4; k++) sum[k] = madd(splat(v[j + k]), load_first(a + (j + k) * lda, width), sum[k]);
	for (; j < rows; j++) sum[0] = madd(splat(v[j]), load_first(a + j * lda, width), sum[0]);
	return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

KERNEL(void, simulate,
       (idx n, idx z, idx h, idx rows, const double *w, idx ldw, const double *m, idx ldm, int cosine, const double *limit,
        double *x, idx steps, double *y, idx ldy, double *v, idx ldv, const double *u, idx ldu),
       (n, z, h, rows, w, ldw, m, ldm, cosine, limit, x, steps, y, ldy, v, ldv, u, ldu)) {
	for (idx t = 0; t < steps; t++, v += ldv) {
		for (idx i = 0; i < n; i++) v[i] = x[i];
		for (idx i = n; i < z - 1; i++) v[i] = u[t * ldu + i - n];
		v[z - 1] = 1;
		for (idx k = 0; k < h; k += LANES) {
			vd a = combine(v, w + k, ldw, z, h - k), feature, slope;
			if (cosine) {
				vsincos(at_most(at_least(a, -LARGEST_ANGLE), LARGEST_ANGLE), &slope, &feature);
				slope = -slope;
			} else {
				feature = vtanh(a);
				slope = madd(-feature, feature, splat(1));
			}
			store_first(v + z + k, feature, h - k);
			store_first(v + z + h + k, slope, h - k);
		}
		for (idx i = 0; i < rows; i += LANES) store_first(x + i, combine(v, m + i, ldm, z + h, rows - i), rows - i);
		for (idx i = 0; i < n; i++)
			if (__builtin_fabs(x[i]) > limit[i]) x[i] = __builtin_copysign(limit[i], x[i]);
		for (idx i = n; i < rows; i++) y[t * ldy + i - n] = x[i];
	}
}

// next_sensitivities sets two vectors of some rows of the next S = FS + Weight ∘ direct.
INLINE void next_sensitivities(int height, double *next, idx cols, const double *f, idx ldf, idx n, const double *s, idx lds,
                               const double *weight, idx ld_weight, const double *direct) {
	vd sum[4][2];
	UNROLL for (int i = 0; i < height; i++) UNROLL for (int k = 0; k < 2; k++)
		sum[i][k] = load(weight + i * ld_weight + k * LANES) * load(direct + k * LANES);
	for (idx j = 0; j < n; j++, f += ldf, s += lds)
		UNROLL for (int i = 0; i < height; i++) UNROLL for (int k = 0; k < 2; k++)
			sum[i][k] = madd(splat(f[i]), load(s + k * LANES), sum[i][k]);
	UNROLL for (int i = 0; i < height; i++) UNROLL for (int k = 0; k < 2; k++) store(next + i * cols + k * LANES, sum[i][k]);
}

KERNEL(void, propagate,
       (idx n, idx z, idx h, idx rows, const double *w, idx ldw, const double *m, idx ldm, idx cols, double *s, idx lds,
        const double *weight, idx ld_weight, const int32_t *first, const int32_t *second, double *work, idx steps,
        double *jacobian, idx ldj, const double *v, idx ldv),
       (n, z, h, rows, w, ldw, m, ldm, cols, s, lds, weight, ld_weight, first, second, work, steps, jacobian, ldj, v, ldv)) {
	enum { WIDTH = 2 * LANES };
	idx ldf = rows + LANES;
	double *next = work, *direct = next + rows * cols, *f = direct + cols, *gain = f + n * ldf;
	for (; steps > 0; steps--, v += ldv, jacobian += (rows - n) * ldj) {
		for (idx c = 0; c < cols; c++) direct[c] = v[first[c]] * v[second[c]];
		// Row j of f is ∂(x′, y)/∂x_j.
		for (idx j = 0; j < n; j++) {
			for (idx k = 0; k < h; k++) gain[k] = w[j * ldw + k] * v[z + h + k];
			for (idx i = 0; i < rows; i += LANES)
				store(f + j * ldf + i, load_first(m + j * ldm + i, rows - i) + combine(gain, m + z * ldm + i, ldm, h, rows - i));
		}
		for (idx c = 0; c < cols; c += WIDTH) {
			idx i = 0;
#define ROWS(height)                                                                                                        \
	for (; i + height <= rows; i += height)                                                                                 \
		next_sensitivities(height, next + i * WIDTH, WIDTH, f + i, ldf, n, s + c, lds, weight + i * ld_weight + c, ld_weight, direct + c)
			ROWS(4);
			ROWS(2);
			ROWS(1);
#undef ROWS
			for (i = 0; i < n; i++) memcpy(s + i * lds + c, next + i * WIDTH, WIDTH * sizeof *s);
			for (; i < rows; i++) memcpy(jacobian + (i - n) * ldj + c, next + i * WIDTH, WIDTH * sizeof *s);
		}
	}
}

// Operations on vectors, and between a matrix and a vector.

// dots sets out_r = a_rᵀx for a constant number of rows, which is 1 or 4. A row alone has
// sixteen partial sums, since eight would wait for each other.
INLINE void dots(double *out, int rows, const double *a, idx lda, const double *x, idx n) {
	const int width = rows == 1 ? 2 * OCTET : OCTET;
	vd sum[4][2 * OCTET] = {0};
	idx j = 0;
	for (; j + width * LANES <= n; j += width * LANES)
		UNROLL for (int r = 0; r < rows; r++)
			UNROLL for (int v = 0; v < width; v++)
				sum[r][v] = madd(load(a + r * lda + j + v * LANES), load(x + j + v * LANES), sum[r][v]);
	if (j < n)
		UNROLL for (int v = 0; v < width; v++, j += LANES)
			UNROLL for (int r = 0; r < rows; r++)
				sum[r][v] = madd(load_lanes(a + r * lda + j, 0, n - j), load_lanes(x + j, 0, n - j), sum[r][v]);
	UNROLL for (int r = 0; r < rows; r++) out[r] = total(sum[r], width);
}

// add_rows sets y = y + α Σ_r x_r a_r for a constant number of rows.
INLINE void add_rows(double *y, int rows, double alpha, const double *a, idx lda, const double *x, idx n) {
	vd factor[4];
	UNROLL for (int r = 0; r < rows; r++) factor[r] = splat(alpha * x[r]);
	idx j = 0;
	for (; j + LANES <= n; j += LANES) {
		vd sum = load(y + j);
		UNROLL for (int r = 0; r < rows; r++) sum = madd(factor[r], load(a + r * lda + j), sum);
		store(y + j, sum);
	}
	if (j == n) return;
	vd sum = load_lanes(y + j, 0, n - j);
	UNROLL for (int r = 0; r < rows; r++) sum = madd(factor[r], load_lanes(a + r * lda + j, 0, n - j), sum);
	store_lanes(y + j, sum, 0, n - j);
}

KERNEL(double, dot, (const double *x, const double *y, idx n), (x, y, n)) {
	double sum;
	dots(&sum, 1, x, 0, y, n);
	return sum;
}

KERNEL(void, add_scaled, (double *y, double alpha, const double *x, idx n), (y, alpha, x, n)) {
	add_rows(y, 1, 1, x, 0, &alpha, n);
}

KERNEL(void, times, (double *dst, const double *x, const double *y, idx n), (dst, x, y, n)) {
	for (idx i = 0; i < n; i += LANES)
		store_first(dst + i, load_first(x + i, n - i) * load_first(y + i, n - i), n - i);
}

// add_product sets y = y + αAx, or y = y + αAᵀx, where A is m × n.
KERNEL(void, add_product,
       (double *y, double alpha, const double *a, idx lda, idx m, idx n, int transposed, const double *x),
       (y, alpha, a, lda, m, n, transposed, x)) {
	idx i = 0;
	if (transposed) {
		for (; i + 4 <= m; i += 4) add_rows(y, 4, alpha, a + i * lda, lda, x + i, n);
		for (; i < m; i++) add_rows(y, 1, alpha, a + i * lda, lda, x + i, n);
		return;
	}
	double sums[4];
	for (; i + 4 <= m; i += 4) {
		dots(sums, 4, a + i * lda, lda, x, n);
		UNROLL for (int r = 0; r < 4; r++) y[i + r] = fused(alpha, sums[r], y[i + r]);
	}
	for (; i < m; i++) {
		dots(sums, 1, a + i * lda, lda, x, n);
		y[i] = fused(alpha, sums[0], y[i]);
	}
}

// solve_vector sets x = U⁻¹x or x = U⁻ᵀx, four rows of U at a time. The odd rows are the
// last, which have nothing to the right of their block.
KERNEL(void, solve_vector, (double *x, const double *u, idx ldu, idx n, int transposed), (x, u, ldu, n, transposed)) {
	if (transposed) {
		for (idx i = 0; i < n; i += 4) {
			idx end = least(i + 4, n);
			for (idx r = i; r < end; r++) {
				double rest = x[r];
				for (idx k = i; k < r; k++) rest = fused(-u[k * ldu + r], x[k], rest);
				x[r] = rest * (1 / u[r * ldu + r]);
			}
			if (end < n) add_rows(x + end, 4, -1, u + i * ldu + end, ldu, x + i, n - end);
		}
		return;
	}
	for (idx i = (n - 1) / 4 * 4; i >= 0; i -= 4) {
		idx end = least(i + 4, n);
		double known[4] = {0};
		if (end < n) dots(known, 4, u + i * ldu + end, ldu, x + end, n - end);
		for (idx r = end - 1; r >= i; r--) {
			double rest = x[r] - known[r - i];
			for (idx k = end - 1; k > r; k--) rest = fused(-u[r * ldu + k], x[k], rest);
			x[r] = rest * (1 / u[r * ldu + r]);
		}
	}
}

// add_column_dots adds α Σ_i a_ij b_ij to y_j, four rows at a time.
KERNEL(void, add_column_dots,
       (double *y, double alpha, const double *a, idx lda, const double *b, idx ldb, idx m, idx n),
       (y, alpha, a, lda, b, ldb, m, n)) {
	for (; m > 0; m -= 4, a += 4 * lda, b += 4 * ldb)
		for (idx j = 0; j < n; j += LANES) {
			vd sum = splat(0);
			UNROLL for (int r = 0; r < 4; r++)
				if (r < m) sum = madd(load_first(a + r * lda + j, n - j), load_first(b + r * ldb + j, n - j), sum);
			store_first(y + j, madd(splat(alpha), sum, load_first(y + j, n - j)), n - j);
		}
}

KERNEL(void, subtract_column, (double *dst, idx ldd, const double *a, idx lda, const double *x, idx m, idx n),
       (dst, ldd, a, lda, x, m, n)) {
	for (idx i = 0; i < m; i++, dst += ldd, a += lda) {
		vd centre = splat(x[i]);
		for (idx j = 0; j < n; j += LANES) store_first(dst + j, load_first(a + j, n - j) - centre, n - j);
	}
}

// The small triangular problems at which the recursions of triangular.go end.

#define STRIP (4 * LANES)

// substitute works on a strip x of n rows, each `width` vectors wide, with a lower
// triangular L. It sets x = L⁻¹x from the top down, or x = Lx from the bottom up.
// scale holds the diagonal of L, inverted if solving.
INLINE void substitute(vd x[][4], int width, idx n, const double *l, idx l_row, idx l_col, const double *scale,
                       int solve) {
	// Two rows at a time share the loads of x, and keep eight sums in flight.
	for (idx step = 0; step < n; step += 2) {
		idx i = solve ? step : (n - 1 - step) / 2 * 2, next = least(i + 1, n - 1);
		vd upper[4] = {0}, lower[4] = {0};
		for (idx k = 0; k < i; k++) {
			vd a = splat(l[i * l_row + k * l_col]), b = splat(l[next * l_row + k * l_col]);
			UNROLL for (int v = 0; v < width; v++) {
				vd known = in_register(x[k][v]);
				upper[v] = madd(a, known, upper[v]);
				lower[v] = madd(b, known, lower[v]);
			}
		}
		vd link = splat(next > i ? l[next * l_row + i * l_col] : 0);
		UNROLL for (int v = 0; v < width; v++) {
			vd first = solve ? (x[i][v] - upper[v]) * scale[i] : madd(x[i][v], splat(scale[i]), upper[v]);
			x[next][v] = solve ? madd(-link, first, x[next][v] - lower[v]) * scale[next]
			                   : madd(link, x[i][v], madd(x[next][v], splat(scale[next]), lower[v]));
			x[i][v] = first;
		}
	}
}

// triangular sets B = T⁻¹B or B = TB, where B is n × cols with n ≤ LEAF. One stride of B is 1.
KERNEL(void, triangular,
       (idx n, idx cols, const double *t, idx t_row, idx t_col, int upper, int unit, int solve, double *b,
        idx b_row, idx b_col),
       (n, cols, t, t_row, t_col, upper, unit, solve, b, b_row, b_col)) {
	vd x[LEAF][4];
	double scale[LEAF], *top = (double *)x;
	idx down = STRIP;
	if (upper) { // With its rows and columns reversed, an upper triangle is a lower one.
		t += (n - 1) * (t_row + t_col), t_row = -t_row, t_col = -t_col;
		top += (n - 1) * STRIP, down = -STRIP;
	}
	for (idx i = 0; i < n; i++) scale[i] = unit ? 1 : solve ? 1 / t[i * (t_row + t_col)] : t[i * (t_row + t_col)];
	for (; cols > 0; cols -= STRIP, b += STRIP * b_col) {
		idx width = least(STRIP, cols);
		if (b_col == 1) {
			for (idx i = 0; i < n; i++)
				UNROLL for (idx j = 0; j < STRIP; j += LANES)
					store(top + i * down + j, load_first(b + i * b_row + j, width - j));
		} else {
			if (width < STRIP) memset(x, 0, n * sizeof x[0]);
			transpose(top, down, b, b_col, width, n);
		}
		if (width > 2 * LANES) substitute(x, 4, n, t, t_row, t_col, scale, solve);
		else if (width > LANES) substitute(x, 2, n, t, t_row, t_col, scale, solve);
		else substitute(x, 1, n, t, t_row, t_col, scale, solve);
		if (b_col == 1) {
			for (idx i = 0; i < n; i++)
				for (idx j = 0; j < width; j += LANES)
					store_first(b + i * b_row + j, load(top + i * down + j), width - j);
		} else {
			transpose(b, b_col, top, down, n, width);
		}
	}
}

// cholesky factors a matrix of order n ≤ LEAF, and returns whether every pivot was
// positive and finite. It eliminates without square roots, which so stay off the
// chain from one pivot to the next.
KERNEL(int, cholesky, (idx n, double *a, idx lda), (n, a, lda)) {
	vd u[LEAF][LEAF / LANES];
	idx vectors = (n + LANES - 1) / LANES;
	for (idx i = 0; i < n; i++)
		for (idx v = i / LANES; v < vectors; v++)
			u[i][v] = load_lanes(a + i * lda + v * LANES, i - v * LANES, n - v * LANES);
	for (idx k = 0; k < n; k++) {
		const double *row = (const double *)u[k];
		if (!(row[k] > 0 && row[k] <= __DBL_MAX__)) return 0;
		for (idx i = k + 1; i < n; i++) {
			vd factor = splat(-row[i] / row[k]);
			for (idx v = i / LANES; v < vectors; v++) u[i][v] = madd(factor, u[k][v], u[i][v]);
		}
		vd pivot = root(splat(row[k]));
		for (idx v = k / LANES; v < vectors; v++)
			store_lanes(a + k * lda + v * LANES, u[k][v] / pivot, k - v * LANES, n - v * LANES);
	}
	return 1;
}

// sweep replaces a symmetric matrix, whose rows are `width` vectors long, by minus its
// inverse, in Gauss-Jordan steps. It returns the determinant, or 0 at a pivot that is not positive.
INLINE double sweep(vd a[][LEAF / LANES], int width, idx n) {
	double determinant = 1;
	for (idx k = 0; k < n; k++) {
		double pivot = ((double *)a[k])[k];
		if (!(pivot > 0)) return 0;
		determinant *= pivot;
		vd row[LEAF / LANES], scaled[LEAF / LANES];
		vi in_column[LEAF / LANES];
		UNROLL for (int v = 0; v < width; v++) {
			in_column[v] = LANE_NUMBERS == k - v * LANES;
			row[v] = choose(in_column[v], splat(-1), a[k][v]);
			scaled[v] = row[v] * (-1 / pivot);
			a[k][v] = splat(0);
		}
		// The next pivot's row goes first, so that its division overlaps the other rows.
		for (idx left = n, i = k; left > 0; left--) {
			i = i + 1 < n ? i + 1 : 0;
			vd factor = splat(((double *)row)[i]);
			UNROLL for (int v = 0; v < width; v++) a[i][v] = madd(factor, scaled[v], (vd)((vi)a[i][v] & ~in_column[v]));
		}
	}
	return determinant;
}

// invert_shifted sets dst = (I + αS)⁻¹ for n ≤ LEAF. It returns what sweep does.
KERNEL(double, invert_shifted, (idx n, double *dst, idx ldd, double alpha, const double *s, idx lds),
       (n, dst, ldd, alpha, s, lds)) {
	vd a[LEAF][LEAF / LANES];
	idx width = 1;
	while (width * LANES < n) width *= 2;
	for (idx i = 0; i < n; i++)
		for (idx v = 0, j = 0; v < width; v++, j += LANES)
			a[i][v] = alpha * load_first(s + i * lds + j, n - j) + choose(LANE_NUMBERS == i - j, splat(1), splat(0));
	double determinant = 0;
	UNROLL for (int w = 1; w <= LEAF / LANES; w *= 2)
		if (w == width) determinant = sweep(a, w, n);
	for (idx i = 0; i < n; i++)
		for (idx v = 0, j = 0; v < width; v++, j += LANES) store_first(dst + i * ldd + j, -a[i][v], n - j);
	return determinant;
}

// The sum over pairs of pairs.go: Σ_i u_i Σ_j W_ij D_ij. The exponents of PAIR_ROWS rows
// come from a small matrix product in registers, and are never stored.

#define PAIR_ROWS 4

typedef struct {
	const double *q, *log_q, *r, *a;
	idx lda;
} side;

typedef struct {
	side left, right;
	const double *w;
	idx ldw, dims, cols;
	double c;
	int symmetric;
} pairs;

// add_terms finishes add_pairs from the exponents x. If all are small, it gets the same
// bits with less work.
INLINE void add_terms(vd *sum, const pairs *p, const idx *row, idx j, vd x[][2], int width, int edge, int small) {
	const side *left = &p->left, *right = &p->right;
	UNROLL for (int v = 0; v < width; v++, j += LANES) {
		idx count = edge ? p->cols - j : LANES;
		vd q = load_first(right->q + j, count);
		UNROLL for (int i = 0; i < PAIR_ROWS; i++) {
			vd term = q * left->q[row[i]] * (small ? vexpm1_small(x[i][v]) : vexpm1_moderate(x[i][v]));
			vi large = x[i][v] > LARGE_EXPONENT;
			if (!small && __builtin_expect(any(large), 0))
				term = choose(large, vexp(x[i][v] + left->log_q[row[i]] + load_first(right->log_q + j, count)), term);
			const double *w = p->w + row[i] * p->ldw + j;
			if (!edge) {
				sum[i] = madd(load(w), term, sum[i]);
				continue;
			}
			// The diagonal counts half, since the caller doubles the triangle.
			idx diagonal = p->symmetric ? row[i] - j : -1;
			term *= load_lanes(w, diagonal, count) * choose(LANE_NUMBERS == diagonal, splat(0.5), splat(1));
			sum[i] += choose((LANE_NUMBERS >= diagonal) & (LANE_NUMBERS < count), term, splat(0));
		}
	}
}

// add_pairs adds to sum the terms of the given rows and of `width` vectors of columns
// from j. A tile on the edge may cross the diagonal or the last column.
INLINE void add_pairs(vd *sum, const pairs *p, const idx *row, idx j, int width, int edge) {
	const side *left = &p->left, *right = &p->right;
	idx count = edge ? p->cols - j : width * LANES;
	vd x[PAIR_ROWS][2];
	UNROLL for (int v = 0; v < width; v++) {
		vd r = load_first(right->r + j + v * LANES, count - v * LANES) + p->c;
		UNROLL for (int i = 0; i < PAIR_ROWS; i++) x[i][v] = r + left->r[row[i]];
	}
	const double *a = left->a, *b = right->a + j;
	for (idx d = p->dims; d > 0; d--, a += left->lda, b += right->lda)
		UNROLL for (int v = 0; v < width; v++) {
			vd column = load_first(b + v * LANES, count - v * LANES);
			UNROLL for (int i = 0; i < PAIR_ROWS; i++) x[i][v] = madd(splat(a[row[i]]), column, x[i][v]);
		}
	// While the input's variance is small against the length scales, so are the exponents.
	// Bit 62 of a double is clear just if its magnitude is below 2, so this tests |x| < ¼.
	vu bits = {0};
	UNROLL for (int v = 0; v < width; v++)
		UNROLL for (int i = 0; i < PAIR_ROWS; i++) bits |= (vu)(x[i][v] * 8);
	if (any(-(vi)(bits >> 62 & 1))) add_terms(sum, p, row, j, x, width, edge, 0);
	else add_terms(sum, p, row, j, x, width, edge, 1);
}

// pair_sum covers the rows from top to bottom − 1. Without u, W is symmetric: u_i is 2,
// and the sum is over the upper triangle.
KERNEL(double, pair_sum,
       (idx top, idx bottom, idx cols, idx dims, const double *u, const double *w, idx ldw, double c,
        const double *q, const double *log_q, const double *r, const double *a, idx lda,
        const double *q2, const double *log_q2, const double *r2, const double *a2, idx lda2),
       (top, bottom, cols, dims, u, w, ldw, c, q, log_q, r, a, lda, q2, log_q2, r2, a2, lda2)) {
	const pairs p = {{q, log_q, r, a, lda}, {q2, log_q2, r2, a2, lda2}, w, ldw, dims, cols, c, !u};
	vd all = splat(0);
	for (; top < bottom; top += PAIR_ROWS) {
		idx row[PAIR_ROWS], j = u ? 0 : top;
		vd sum[PAIR_ROWS] = {0};
		UNROLL for (int i = 0; i < PAIR_ROWS; i++) row[i] = least(top + i, bottom - 1);
		for (; j < cols; j += 2 * LANES) {
			if ((u || j >= top + PAIR_ROWS) && j + 2 * LANES <= cols) add_pairs(sum, &p, row, j, 2, 0);
			else if (j + LANES < cols) add_pairs(sum, &p, row, j, 2, 1);
			else add_pairs(sum, &p, row, j, 1, 1);
		}
		UNROLL for (int i = 0; i < PAIR_ROWS; i++)
			if (top + i < bottom) all = madd(splat(u ? u[top + i] : 2), sum[i], all);
	}
	return total(all);
}

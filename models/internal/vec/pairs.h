// The sum over pairs of pairs.go: Σ_i u_i Σ_j W_ij D_ij. The exponents of PAIR_ROWS rows
// come from a small matrix product in registers, and are never stored.

#define PAIR_ROWS 4
// A tile is two vectors wide, or one octet if that is more.
#define PAIR_VECTORS (OCTET > 2 ? OCTET : 2)

typedef struct {
	const double *q, *log_q, *r, *a;
	idx lda;
} side;

typedef struct {
	side left, right;
	const double *u, *w;
	idx ldw, dims, cols;
	double c;
} pairs;

// What is known of all the exponents. It chooses how expm1 is found.
enum { PAIRS_TINY, PAIRS_MODERATE, PAIRS_ANY };

// widen_extent takes in count points from j, which fill at most `width` vectors.
INLINE void widen_extent(vd *r, vd *square, const side *s, idx dims, idx j, int width, idx count) {
	vd sum[4] = {0};
	for (idx d = 0; d < dims; d++)
		UNROLL for (int v = 0; v < width; v++) {
			vd a = load_first(s->a + d * s->lda + j + v * LANES, count - v * LANES);
			sum[v] = madd(a, a, sum[v]);
		}
	UNROLL for (int v = 0; v < width; v++) {
		vd size = magnitude(load_first(s->r + j + v * LANES, count - v * LANES));
		*r = choose(size > *r, size, *r);
		*square = choose(sum[v] > *square, sum[v], *square);
	}
}

// extent gives the largest |r_i| and |a_i|² of the points from j to last − 1.
static void extent(double *r, double *square, const side *s, idx dims, idx j, idx last) {
	vd most_r = splat(0), most_square = splat(0);
	for (; j + 4 * LANES <= last; j += 4 * LANES) widen_extent(&most_r, &most_square, s, dims, j, 4, 4 * LANES);
	for (; j < last; j += LANES) widen_extent(&most_r, &most_square, s, dims, j, 1, last - j);
	*r = *square = 0;
	UNROLL for (int i = 0; i < LANES; i++) {
		if (most_r[i] > *r) *r = most_r[i];
		if (most_square[i] > *square) *square = most_square[i];
	}
}

// pair_range bounds the exponents by |c| + |r_i| + |r′_j| + |a_i| |a′_j|. It overlooks NaN,
// which every formula passes on.
static int pair_range(const pairs *p, idx top, idx bottom) {
	double r, square, r2, square2;
	extent(&r, &square, &p->left, p->dims, top, bottom);
	extent(&r2, &square2, &p->right, p->dims, p->u ? 0 : top, p->cols);
	double bound = __builtin_fabs(p->c) + r + r2 + root(splat(square * square2))[0];
	return bound <= TINY_EXPONENT ? PAIRS_TINY : bound <= LARGE_EXPONENT ? PAIRS_MODERATE : PAIRS_ANY;
}

// pair_expm1 sets e = expm1 x for PAIR_ROWS vectors, a step at a time, so that their chains
// overlap. It takes log 2 to one double, which errs by less than the rounding of x.
INLINE void pair_expm1(vd *e, const vd *x, int range) {
	const double *series = range == PAIRS_TINY ? tiny_expm1_series : small_expm1_series;
	const int terms = range == PAIRS_TINY ? 8 : 10;
	vd r[PAIR_ROWS], rounded[PAIR_ROWS];
	UNROLL for (int i = 0; i < PAIR_ROWS; i++) {
		r[i] = range == PAIRS_ANY ? at_least(x[i], -LARGE_EXPONENT) : x[i];
		rounded[i] = madd(r[i], splat(0x1.71547652b82fep0), splat(ROUNDER));
	}
	if (range != PAIRS_TINY)
		UNROLL for (int i = 0; i < PAIR_ROWS; i++) r[i] = madd(rounded[i] - ROUNDER, splat(-0x1.62e42fefa39efp-1), r[i]);
	UNROLL for (int i = 0; i < PAIR_ROWS; i++) e[i] = splat(series[terms - 1]);
	UNROLL for (int k = terms - 2; k >= 0; k--)
		UNROLL for (int i = 0; i < PAIR_ROWS; i++) e[i] = madd(e[i], r[i], splat(series[k]));
	UNROLL for (int i = 0; i < PAIR_ROWS; i++) e[i] = madd(e[i], r[i] * r[i], r[i]);
	if (range != PAIRS_TINY)
		UNROLL for (int i = 0; i < PAIR_ROWS; i++) e[i] = madd(e[i], power_of_two(rounded[i]), power_of_two(rounded[i]) - 1);
}

// A band is PAIR_ROWS rows. One past the end repeats the last, with no weight.
typedef struct {
	idx row[PAIR_ROWS];
	double u[PAIR_ROWS], uq[PAIR_ROWS];
} band;

// pair_weights returns W from column j of a row. On the edge, it is zero outside the sum,
// and the diagonal counts half, since the triangle is doubled.
INLINE vd pair_weights(const pairs *p, idx row, idx j, int edge) {
	const double *w = p->w + row * p->ldw + j;
	if (!edge) return load(w);
	idx diagonal = p->u ? -1 : row - j;
	return load_lanes(w, diagonal, p->cols - j) * choose(LANE_NUMBERS == diagonal, splat(0.5), splat(1));
}

// large_terms adds to sum the terms that are formed from logarithms, in a vector of columns from j.
static __attribute__((noinline)) void large_terms(vd *sum, const pairs *p, const band *b, idx j, const vd *x) {
	vd log_q = load_first(p->right.log_q + j, p->cols - j);
	for (int i = 0; i < PAIR_ROWS; i++) {
		vd w = pair_weights(p, b->row[i], j, 1) * b->u[i], term = vexp(x[i] + p->left.log_q[b->row[i]] + log_q);
		*sum = choose((x[i] > LARGE_EXPONENT) & (w != 0), madd(w, term, *sum), *sum);
	}
}

// add_products adds a_iᵀa′_j to the exponents of a band and of count columns from j.
INLINE void add_products(vd x[][PAIR_ROWS], const pairs *p, const band *b, idx j, int width, idx count) {
	const double *a = p->left.a, *a2 = p->right.a + j;
	for (idx d = p->dims; d > 0; d--, a += p->left.lda, a2 += p->right.lda) {
		vd column[PAIR_VECTORS];
		UNROLL for (int v = 0; v < width; v++) column[v] = load_first(a2 + v * LANES, count - v * LANES);
		UNROLL for (int i = 0; i < PAIR_ROWS; i++)
			UNROLL for (int v = 0; v < width; v++) x[v][i] = madd(splat(a[b->row[i]]), column[v], x[v][i]);
	}
}

// add_pairs adds to the octet sum the terms of a band and of `width` vectors of columns
// from j. A tile on the edge may cross the diagonal or the last column.
INLINE void add_pairs(vd *sum, const pairs *p, const band *b, idx j, int width, int edge, int range) {
	const side *left = &p->left, *right = &p->right;
	idx count = edge ? p->cols - j : width * LANES;
	vd x[PAIR_VECTORS][PAIR_ROWS];
	UNROLL for (int v = 0; v < width; v++) {
		vd r = load_first(right->r + j + v * LANES, count - v * LANES) + p->c;
		UNROLL for (int i = 0; i < PAIR_ROWS; i++) x[v][i] = r + left->r[b->row[i]];
	}
	if (count >= width * LANES) add_products(x, p, b, j, width, width * LANES);
	else add_products(x, p, b, j, width, count);
	UNROLL for (int v = 0; v < width; v++, j += LANES) {
		vd terms = splat(0), e[PAIR_ROWS];
		vi large = {0};
		pair_expm1(e, x[v], range);
		UNROLL for (int i = 0; i < PAIR_ROWS; i++) {
			if (range == PAIRS_ANY) {
				e[i] = choose(x[v][i] > LARGE_EXPONENT, splat(0), e[i]);
				large |= x[v][i] > LARGE_EXPONENT;
			}
			terms = madd(pair_weights(p, b->row[i], j, edge) * b->uq[i], e[i], terms);
		}
		sum[v % OCTET] = madd(terms, load_first(right->q + j, count - v * LANES), sum[v % OCTET]);
		if (range == PAIRS_ANY && __builtin_expect(any(large), 0)) {
			vd copy[PAIR_ROWS], part = sum[v % OCTET];
			UNROLL for (int i = 0; i < PAIR_ROWS; i++) copy[i] = x[v][i];
			large_terms(&part, p, b, j, copy);
			sum[v % OCTET] = part;
		}
	}
}

INLINE double sum_bands(const pairs *p, idx top, idx bottom, int range) {
	vd sum[OCTET] = {0};
	for (; top < bottom; top += PAIR_ROWS) {
		band b;
		UNROLL for (int i = 0; i < PAIR_ROWS; i++) {
			b.row[i] = least(top + i, bottom - 1);
			b.u[i] = top + i >= bottom ? 0 : p->u ? p->u[top + i] : 2;
			b.uq[i] = b.u[i] * p->left.q[b.row[i]];
		}
		for (idx j = p->u ? 0 : top; j < p->cols; j += PAIR_VECTORS * LANES) {
			if ((p->u || j > top) && j + PAIR_VECTORS * LANES <= p->cols) add_pairs(sum, p, &b, j, PAIR_VECTORS, 0, range);
			else if (j + LANES < p->cols) add_pairs(sum, p, &b, j, PAIR_VECTORS, 1, range);
			else add_pairs(sum, p, &b, j, 1, 1, range);
		}
	}
	// Adding 0 drops the sign of a zero, which lanes past the last column can change.
	return total(sum, OCTET) + 0.0;
}

// pair_sum covers the rows from top to bottom − 1. Without u, W is symmetric: u_i is 2,
// and the sum is over the upper triangle.
KERNEL(double, pair_sum,
       (idx top, idx bottom, idx cols, idx dims, const double *u, const double *w, idx ldw, double c,
        const double *q, const double *log_q, const double *r, const double *a, idx lda,
        const double *q2, const double *log_q2, const double *r2, const double *a2, idx lda2),
       (top, bottom, cols, dims, u, w, ldw, c, q, log_q, r, a, lda, q2, log_q2, r2, a2, lda2)) {
	const pairs p = {{q, log_q, r, a, lda}, {q2, log_q2, r2, a2, lda2}, u, w, ldw, dims, cols, c};
	switch (pair_range(&p, top, bottom)) {
	case PAIRS_TINY: return sum_bands(&p, top, bottom, PAIRS_TINY);
	case PAIRS_MODERATE: return sum_bands(&p, top, bottom, PAIRS_MODERATE);
	default: return sum_bands(&p, top, bottom, PAIRS_ANY);
	}
}

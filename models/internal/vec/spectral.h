// The pair loop of SpectralFeatures for one block of rows, as spectral_native.go packs it. The lanes run
// over the rows. A few pairs at a time get their exponents G = W d from one small matrix
// product, where a row of W is B_i∘B_j. Two more products carry the gradient back.
#include "spectral_layout.h"

typedef struct {
	double *factors, *coefficients, *weights, *by_weights, *row_weights;
	double *products, *by_products, *exponents;
	idx rows, latent, width, depth;
	int terms;
} spectral_block;

// mix_tile is mix for 4 rows and a constant number of vectors.
INLINE void mix_tile(double *c, idx ldc, const double *s, idx by_row, idx by_step, const double *x, idx ldx, idx steps,
                     int vectors, int add) {
	vd sum[4][4];
	UNROLL for (int r = 0; r < 4; r++)
		UNROLL for (int v = 0; v < vectors; v++) sum[r][v] = add ? load(c + r * ldc + v * LANES) : splat(0);
	for (idx k = 0; k < steps; k++, s += by_step, x += ldx)
		UNROLL for (int r = 0; r < 4; r++)
			UNROLL for (int v = 0; v < vectors; v++) sum[r][v] = madd(splat(s[r * by_row]), load(x + v * LANES), sum[r][v]);
	UNROLL for (int r = 0; r < 4; r++)
		UNROLL for (int v = 0; v < vectors; v++) store(c + r * ldc + v * LANES, sum[r][v]);
}

// mix sets C = SX, or adds that to C, where S_rk is s[r·by_row + k·by_step]. The rows are
// rounded up to 4, and the columns to LANES.
static void mix(double *c, idx ldc, const double *s, idx by_row, idx by_step, const double *x, idx ldx, idx rows, idx cols,
                idx steps, int add) {
	for (idx j = 0, vectors; j < cols; j += vectors * LANES) {
		idx left = (cols - j + LANES - 1) / LANES;
		vectors = left > 3 && REGISTERS > 16 ? 4 : left == 4 ? 2 : least(left, 3);
		for (idx r = 0; r < rows; r += 4) {
#define MIX_TILE(n) mix_tile(c + r * ldc + j, ldc, s + r * by_row, by_row, by_step, x + j, ldx, steps, n, add)
			if (vectors == 4) MIX_TILE(4);
			else if (vectors == 3) MIX_TILE(3);
			else if (vectors == 2) MIX_TILE(2);
			else MIX_TILE(1);
#undef MIX_TILE
		}
	}
}

// halves sums the even and the odd terms of the series of exp x, given square = x². They
// are cosh x and sinh x. Given square = −x², they are cos x and sin x.
INLINE void halves(vd x, vd square, int terms, vd *even, vd *odd) {
	static const double series[SPECTRAL_LONG_SERIES] = {
		1, 1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040, 1. / 40320, 1. / 362880, 1. / 3628800, 1. / 39916800,
		1. / 479001600, 1. / 6227020800, 1. / 87178291200, 1. / 1307674368000, 1. / 20922789888000, 1. / 355687428096000,
	};
	vd e = splat(series[terms - 2]), o = splat(series[terms - 1]);
	UNROLL for (int i = terms - 4; i >= 0; i -= 2) {
		e = madd(e, square, splat(series[i]));
		o = madd(o, square, splat(series[i + 1]));
	}
	*even = e, *odd = o * x;
}

// grow returns exp g. Without a series the factors have unit size, and folded is the
// logarithm of their true one.
INLINE vd grow(vd g, vd folded, int terms) {
	if (!terms) return vexp(folded + g);
	vd even, odd;
	halves(g, g * g, terms, &even, &odd);
	return even + odd;
}

// turn multiplies re + i·im by exp(g + ih).
INLINE void turn(vd *re, vd *im, vd g, vd h, vd folded, int terms) {
	vd size = grow(g, folded, terms), x = *re * size, y = *im * size, c, s;
	if (terms) halves(h, -h * h, terms, &c, &s);
	else vsincos(h, &s, &c);
	*re = madd(x, c, -y * s), *im = madd(x, s, y * c);
}

INLINE void add_to(double *p, vd v) { store(p, load(p) + v); }

// spectral_pair returns Σ_n T_nij from the pair's exponents g. Going back, it replaces them by
// the derivatives of weight·T, and adds those by the two factors.
INLINE double spectral_pair(const spectral_block *b, double *g, idx i, idx j, double weight, int kind, int terms, int back) {
	const idx w = b->width, rows = b->rows;
	double *left = b->factors + i * SPECTRAL_PLANES * w, *right = b->factors + j * SPECTRAL_PLANES * w;
	const double scale = (back ? weight : 1) * (kind == SPECTRAL_COMPLEX ? 0.5 : 1);
	vd sum = splat(0);
	for (idx n = 0; n < rows; n += LANES, g += LANES, left += LANES, right += LANES) {
		vd folded = load(left + SPECTRAL_LOG * w) + load(right + SPECTRAL_LOG * w), x = load(g);
		vd ci = load(left + SPECTRAL_RE * w) * scale, cj = load(right + SPECTRAL_RE * w);
		vd si = load(left + SPECTRAL_IM * w) * scale, sj = load(right + SPECTRAL_IM * w);
		vd cc = ci * cj, ss = si * sj, cs = ci * sj, sc = si * cj, term, by_left = {0}, by_right = {0};
		if (kind == SPECTRAL_REAL) {
			term = cc * grow(x, folded, terms);
			if (back) store(g, term);
		} else if (kind == SPECTRAL_IMAGINARY) {
			vd ch, sh;
			if (terms) {
				halves(x, x * x, terms, &ch, &sh);
			} else {
				vd up = vexp(folded + x), down = vexp(folded - x);
				ch = 0.5 * (up + down), sh = 0.5 * (up - down);
			}
			term = madd(cc, ch, ss * sh);
			by_left = madd(cs, sh, -sc * ch), by_right = madd(sc, sh, -cs * ch);
			if (back) store(g, madd(cc, sh, ss * ch));
		} else {
			vd plus_re = cc - ss, plus_im = sc + cs, minus_re = cc + ss, minus_im = sc - cs;
			turn(&plus_re, &plus_im, x, load(g + w), folded, terms);
			turn(&minus_re, &minus_im, load(g + 2 * w), load(g + 3 * w), folded, terms);
			term = plus_re + minus_re;
			by_left = -plus_im - minus_im, by_right = minus_im - plus_im;
			if (back) store(g, plus_re), store(g + w, -plus_im), store(g + 2 * w, minus_re), store(g + 3 * w, -minus_im);
		}
		sum += term;
		if (back) add_to(left + SPECTRAL_BY_LOG * w, term), add_to(right + SPECTRAL_BY_LOG * w, term);
		if (back && kind != SPECTRAL_REAL) add_to(left + SPECTRAL_BY_ANGLE * w, by_left), add_to(right + SPECTRAL_BY_ANGLE * w, by_right);
	}
	return back ? 0 : total(sum);
}

// spectral_products writes the rows of W for one pair. In the complex case they are the real
// and imaginary parts of B_i B_j, and of B_i B_j*. Going back, it reads the gradient by
// those rows, and adds the gradient by B_i and B_j.
INLINE void spectral_products(const spectral_block *b, double *w, idx i, idx j, int kind, int back) {
	const idx d = b->depth, latent = b->latent;
	double *left = b->coefficients + i * SPECTRAL_PARTS * d, *right = b->coefficients + j * SPECTRAL_PARTS * d;
	for (idx q = 0; q < latent; q += LANES, w += LANES, left += LANES, right += LANES) {
		if (kind != SPECTRAL_COMPLEX) {
			const idx part = (kind == SPECTRAL_REAL ? SPECTRAL_P : SPECTRAL_A) * d, by = (kind == SPECTRAL_REAL ? SPECTRAL_BY_P : SPECTRAL_BY_A) * d;
			vd x = load(left + part), y = load(right + part);
			if (back) add_to(left + by, load(w) * y), add_to(right + by, load(w) * x);
			else store(w, x * y);
			continue;
		}
		vd pi = load(left + SPECTRAL_P * d), ai = load(left + SPECTRAL_A * d), pj = load(right + SPECTRAL_P * d), aj = load(right + SPECTRAL_A * d);
		if (!back) {
			vd pp = pi * pj, aa = ai * aj, pa = pi * aj, ap = ai * pj;
			store(w, pp - aa), store(w + d, ap + pa), store(w + 2 * d, pp + aa), store(w + 3 * d, ap - pa);
			continue;
		}
		vd pp = load(w + 2 * d) + load(w), aa = load(w + 2 * d) - load(w);
		vd ap = load(w + d) + load(w + 3 * d), pa = load(w + d) - load(w + 3 * d);
		add_to(left + SPECTRAL_BY_P * d, madd(pp, pj, pa * aj)), add_to(left + SPECTRAL_BY_A * d, madd(aa, aj, ap * pj));
		add_to(right + SPECTRAL_BY_P * d, madd(pp, pi, ap * ai)), add_to(right + SPECTRAL_BY_A * d, madd(aa, ai, pa * pi));
	}
}

INLINE void spectral_chunk(const spectral_block *b, double *pairs, idx ld, const idx (*pair)[2], idx count, int kind, int back) {
	const idx each = kind == SPECTRAL_COMPLEX ? 4 : 1, columns = count * each, w = b->width, d = b->depth;
	for (idx k = 0; k < count; k++) spectral_products(b, b->products + k * each * d, pair[k][0], pair[k][1], kind, 0);
	mix(b->exponents, w, b->products, d, 1, b->weights, w, columns, b->rows, b->latent, 0);
	for (idx k = 0; k < count; k++) {
		const idx i = pair[k][0], j = pair[k][1];
		double *entry = pairs + i * ld + j, *g = b->exponents + k * each * w, weight = i == j ? *entry : 2 * *entry, sum;
		if (b->terms == SPECTRAL_SHORT_SERIES) sum = spectral_pair(b, g, i, j, weight, kind, SPECTRAL_SHORT_SERIES, back);
		else if (b->terms == SPECTRAL_LONG_SERIES) sum = spectral_pair(b, g, i, j, weight, kind, SPECTRAL_LONG_SERIES, back);
		else sum = spectral_pair(b, g, i, j, weight, kind, 0, back);
		if (!back) *entry += sum;
	}
	if (!back) return;
	mix(b->by_weights, w, b->products, 1, d, b->exponents, w, b->latent, b->rows, columns, 1);
	mix(b->by_products, d, b->exponents, w, 1, b->row_weights, d, columns, b->latent, b->rows, 0);
	for (idx k = 0; k < count; k++) spectral_products(b, b->by_products + k * each * d, pair[k][0], pair[k][1], kind, 1);
}

static void spectral_any_chunk(const spectral_block *b, double *pairs, idx ld, const idx (*pair)[2], idx count, int kind, int back) {
#define SPECTRAL_CHUNK(kind) (back ? spectral_chunk(b, pairs, ld, pair, count, kind, 1) : spectral_chunk(b, pairs, ld, pair, count, kind, 0))
	if (kind == SPECTRAL_REAL) SPECTRAL_CHUNK(SPECTRAL_REAL);
	else if (kind == SPECTRAL_IMAGINARY) SPECTRAL_CHUNK(SPECTRAL_IMAGINARY);
	else SPECTRAL_CHUNK(SPECTRAL_COMPLEX);
#undef SPECTRAL_CHUNK
}

// spectral_pairs adds to the upper triangle of pairs or, going back, reads the weights there.
KERNEL(void, spectral_pairs,
       (double *pairs, idx ld, double *factors, double *coefficients, double *weights, double *work, idx m, idx rows,
        idx latent, int kind, int terms, int back),
       (pairs, ld, factors, coefficients, weights, work, m, rows, latent, kind, terms, back)) {
	const idx w = (rows + SPECTRAL_PAD - 1) / SPECTRAL_PAD * SPECTRAL_PAD, d = (latent + SPECTRAL_PAD - 1) / SPECTRAL_PAD * SPECTRAL_PAD;
	const spectral_block b = {
		factors, coefficients, weights, weights + d * w, weights + 2 * d * w,
		work, work + SPECTRAL_COLUMNS * d, work + 2 * SPECTRAL_COLUMNS * d, rows, latent, w, d, terms,
	};
	const idx full = kind == SPECTRAL_COMPLEX ? SPECTRAL_COLUMNS / 4 : SPECTRAL_COLUMNS;
	idx pair[SPECTRAL_COLUMNS][2], count = 0;
	// A strip of j stays in the first cache while every i passes it.
	for (idx strip = 0; strip < m; strip += SPECTRAL_STRIP)
		for (idx i = 0, end = least(strip + SPECTRAL_STRIP, m); i < end; i++)
			for (idx j = most(i, strip); j < end; j++) {
				pair[count][0] = i, pair[count][1] = j;
				if (++count == full || i == m - 1) spectral_any_chunk(&b, pairs, ld, pair, count, kind, back), count = 0;
			}
}

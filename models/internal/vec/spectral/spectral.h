// The pair loop of Features for one block of rows, as spectral_native.go packs it. The lanes run
// over the rows. A few pairs at a time get their exponents G = W d from one small matrix
// product, where a row of W is B_i∘B_j. Two more products carry the gradient back.
#include "mix.h"
#include "layout.h"
#include "terms.h"

// The matrices of those products: dᵀ, the gradient by dᵀ, d, W, the gradient by W, and G. Their
// rows are width or depth doubles apart, and hold floats if single is set.
typedef struct {
	double *weights, *by_weights, *row_weights, *products, *by_products, *exponents;
	idx width, depth;
	int single;
} spectral_work;

typedef struct {
	double *factors, *coefficients;
	spectral_work work, faint;
	idx rows, latent;
	// The series of exp G, and of its rotation if B is complex, have these many terms. With
	// none, the factors have unit size, and the exponential takes in their logarithms.
	int terms, turn_terms;
	const double *series;
} spectral_block;

INLINE idx padded(idx n) { return (n + SPECTRAL_PAD - 1) / SPECTRAL_PAD * SPECTRAL_PAD; }

// spectral_pair adds Σ_n T_nij to the entry, for pair k of a chunk. Going back, the entry is its weight.
INLINE void spectral_pair(const spectral_block *b, double *entry, idx k, idx i, idx j, int kind, int way, int back) {
	const idx w = b->work.width;
	const double share = kind == SPECTRAL_COMPLEX || kind == SPECTRAL_FAINT ? 0.5 : 1;
	double weighted[SPECTRAL_LONGEST_SERIES];
	spectral_octet o = {
		.g = b->work.exponents + (kind == SPECTRAL_COMPLEX ? 4 : 1) * k * w,
		.left = b->factors + i * SPECTRAL_PLANES * w, .right = b->factors + j * SPECTRAL_PLANES * w,
		.faint = (float *)(b->faint.exponents + 3 * k * b->faint.width),
		.width = w, .faint_width = 2 * b->faint.width,
		.series = back ? weighted : way == BY_SERIES ? b->series : exp_series, .terms = b->terms, .turn_terms = b->turn_terms,
	};
	if (back) {
		const double weight = (i == j ? share : 2 * share) * *entry;
		if (way == BY_LOGARITHMS) weighted[0] = weight;
		else ROLLED for (int t = 0; t < o.terms; t += LANES) store(weighted + t, weight * load(b->series + t));
	}
	vd sum[OCTET] = {0};
	for (const double *end = o.g + w; o.g < end; o.g += 8, o.faint += 8, o.left += 8, o.right += 8) {
		if (kind == SPECTRAL_REAL) real_octet(sum, &o, way, back);
		else if (kind == SPECTRAL_IMAGINARY) imaginary_octet(sum, &o, way, back);
		else if (kind == SPECTRAL_COMPLEX) complex_octet(sum, &o, way, back);
		else faint_octet(sum, &o, back);
	}
	if (!back) *entry += share * total(sum, OCTET);
}

// spectral_products writes the rows of W for pair k of a chunk. If B is complex they are the real
// and imaginary parts of B_i B_j, and of B_i B_j*. If it is faint they are a_i a_j and, in single
// precision, p_i p_j and those imaginary parts. Going back, it reads the gradient by the rows,
// and adds the gradient by B_i and B_j.
INLINE void spectral_products(const spectral_block *b, idx k, idx i, idx j, int kind, int back) {
	const idx d = b->work.depth, fd = 2 * b->faint.depth, latent = b->latent;
	double *w = (back ? b->work.by_products : b->work.products) + (kind == SPECTRAL_COMPLEX ? 4 : 1) * k * d;
	float *f = (float *)(back ? b->faint.by_products : b->faint.products) + 3 * k * fd;
	double *left = b->coefficients + i * SPECTRAL_PARTS * d, *right = b->coefficients + j * SPECTRAL_PARTS * d;
	for (idx q = 0; q < latent; q += LANES, w += LANES, f += LANES, left += LANES, right += LANES) {
		if (kind == SPECTRAL_REAL || kind == SPECTRAL_IMAGINARY) {
			const idx part = (kind == SPECTRAL_REAL ? SPECTRAL_P : SPECTRAL_A) * d;
			const idx by = (kind == SPECTRAL_REAL ? SPECTRAL_BY_P : SPECTRAL_BY_A) * d;
			vd x = load(left + part), y = load(right + part);
			if (back) madd_to(left + by, load(w), y), madd_to(right + by, load(w), x);
			else store(w, x * y);
			continue;
		}
		const int faint = kind == SPECTRAL_FAINT;
		vd pi = load(left + SPECTRAL_P * d), ai = load(left + SPECTRAL_A * d);
		vd pj = load(right + SPECTRAL_P * d), aj = load(right + SPECTRAL_A * d);
		if (!back) {
			vd pp = pi * pj, aa = ai * aj, pa = pi * aj, ap = ai * pj;
			if (faint) store(w, aa), store_singles(f, pp), store_singles(f + fd, ap + pa), store_singles(f + 2 * fd, ap - pa);
			else store(w, pp - aa), store(w + d, ap + pa), store(w + 2 * d, pp + aa), store(w + 3 * d, ap - pa);
			continue;
		}
		vd pp = faint ? load_singles(f) : load(w + 2 * d) + load(w), aa = faint ? load(w) : load(w + 2 * d) - load(w);
		vd plus = faint ? load_singles(f + fd) : load(w + d), minus = faint ? load_singles(f + 2 * fd) : load(w + 3 * d);
		vd ap = plus + minus, pa = plus - minus;
		add_to(left + SPECTRAL_BY_P * d, madd(pp, pj, pa * aj)), add_to(left + SPECTRAL_BY_A * d, madd(aa, aj, ap * pj));
		add_to(right + SPECTRAL_BY_P * d, madd(pp, pi, ap * ai)), add_to(right + SPECTRAL_BY_A * d, madd(aa, ai, pa * pi));
	}
}

// find_exponents sets G = W dᵀ, for the given number of rows of W.
static void find_exponents(const spectral_block *b, const spectral_work *w, idx columns) {
	mix(&(mixing){
		.c = w->exponents, .ldc = w->width,
		.s = w->products, .by_row = w->depth << w->single, .by_step = 1,
		.x = w->weights, .ldx = w->width,
		.rows = columns, .cols = b->work.width, .steps = b->latent,
	}, w->single);
}

// exponents_back carries the gradient by G, which has taken its place, on to dᵀ and W.
static void exponents_back(const spectral_block *b, const spectral_work *w, idx columns) {
	mix(&(mixing){
		.c = w->by_weights, .ldc = w->width, .add = !w->single,
		.s = w->products, .by_row = 1, .by_step = w->depth << w->single,
		.x = w->exponents, .ldx = w->width,
		.rows = b->latent, .cols = b->work.width, .steps = columns,
	}, w->single);
	mix(&(mixing){
		.c = w->by_products, .ldc = w->depth,
		.s = w->exponents, .by_row = w->width << w->single, .by_step = 1,
		.x = w->row_weights, .ldx = w->depth,
		.rows = columns, .cols = b->latent, .steps = b->rows,
	}, w->single);
	if (!w->single) return;
	// The sum over the chunks is kept in double precision.
	for (idx q = 0, latent = b->latent, width = b->work.width; q < latent; q++) {
		double *sum = b->work.by_weights + q * width;
		const float *part = (const float *)(w->by_weights + q * w->width);
		for (idx n = 0; n < width; n += LANES) add_to(sum + n, load_singles(part + n));
	}
}

// A chunk is the pairs whose exponents are computed together, and the matrix of their entries.
typedef struct {
	double *entries;
	idx ld, count, pair[SPECTRAL_COLUMNS][2];
} spectral_chunk;

INLINE void run_chunk(const spectral_block *block, const spectral_chunk *c, int kind, int back) {
	const spectral_block copy = *block, *b = &copy; // which the stores cannot alias
	const idx count = c->count, columns = kind == SPECTRAL_COMPLEX ? 4 * count : count;
	for (idx k = 0; k < count; k++) spectral_products(b, k, c->pair[k][0], c->pair[k][1], kind, 0);
	find_exponents(block, &block->work, columns);
	if (kind == SPECTRAL_FAINT) find_exponents(block, &block->faint, 3 * count);
	for (idx k = 0; k < count; k++) {
		const idx i = c->pair[k][0], j = c->pair[k][1];
		if (b->terms || kind == SPECTRAL_FAINT) spectral_pair(b, c->entries + i * c->ld + j, k, i, j, kind, BY_SERIES, back);
		else spectral_pair(b, c->entries + i * c->ld + j, k, i, j, kind, BY_LOGARITHMS, back);
	}
	if (!back) return;
	exponents_back(block, &block->work, columns);
	if (kind == SPECTRAL_FAINT) exponents_back(block, &block->faint, 3 * count);
	for (idx k = 0; k < count; k++) spectral_products(b, k, c->pair[k][0], c->pair[k][1], kind, 1);
}

static void run_any_chunk(const spectral_block *b, const spectral_chunk *c, int kind, int back) {
#define RUN_CHUNK(kind) (back ? run_chunk(b, c, kind, 1) : run_chunk(b, c, kind, 0))
	if (kind == SPECTRAL_REAL) RUN_CHUNK(SPECTRAL_REAL);
	else if (kind == SPECTRAL_IMAGINARY) RUN_CHUNK(SPECTRAL_IMAGINARY);
	else if (kind == SPECTRAL_COMPLEX) RUN_CHUNK(SPECTRAL_COMPLEX);
	else RUN_CHUNK(SPECTRAL_FAINT);
#undef RUN_CHUNK
}

// lay_out places the matrices one after another, for up to the given number of rows of W.
// It returns their end.
static double *lay_out(spectral_work *w, double *p, idx rows, idx latent, idx columns, int single) {
	w->single = single;
	w->width = padded(single ? (rows + 1) / 2 : rows);
	w->depth = padded(single ? (latent + 1) / 2 : latent);
	w->weights = p;
	w->by_weights = w->weights + padded(latent) * w->width;
	w->row_weights = w->by_weights + padded(latent) * w->width;
	w->products = w->row_weights + padded(rows) * w->depth;
	w->by_products = w->products + columns * w->depth;
	w->exponents = w->by_products + columns * w->depth;
	return w->exponents + columns * w->width;
}

// narrow copies a matrix to single precision. Both strides count doubles.
static void narrow(double *dst, idx ldd, const double *src, idx lds, idx rows) {
	for (; rows > 0; rows--, dst += ldd, src += lds)
		for (idx j = 0; j < lds; j += LANES) store_singles((float *)dst + j, load(src + j));
}

// spectral_pairs adds to the upper triangle of pairs or, going back, reads the weights there.
KERNEL(void, spectral_pairs,
       (double *pairs, idx ld, double *factors, double *coefficients, double *work, idx m, idx rows, idx latent,
        int kind, const double *series, int terms, int turn_terms, int back),
       (pairs, ld, factors, coefficients, work, m, rows, latent, kind, series, terms, turn_terms, back)) {
	spectral_block b = {
		.factors = factors, .coefficients = coefficients, .rows = rows, .latent = latent,
		.series = series, .terms = terms, .turn_terms = turn_terms,
	};
	work = lay_out(&b.work, work, rows, latent, SPECTRAL_COLUMNS, 0);
	b.faint = b.work;
	if (kind == SPECTRAL_FAINT) {
		lay_out(&b.faint, work, rows, latent, 3 * SPECTRAL_FAINT_PAIRS, 1);
		narrow(b.faint.weights, b.faint.width, b.work.weights, b.work.width, latent);
		narrow(b.faint.row_weights, b.faint.depth, b.work.row_weights, b.work.depth, rows);
	}
	const idx full = kind == SPECTRAL_FAINT ? SPECTRAL_FAINT_PAIRS : SPECTRAL_COLUMNS / (kind == SPECTRAL_COMPLEX ? 4 : 1);
	spectral_chunk c = {pairs, ld};
	// A strip of j stays in the first cache while every i passes it.
	for (idx strip = 0; strip < m; strip += SPECTRAL_STRIP)
		for (idx i = 0, end = least(strip + SPECTRAL_STRIP, m); i < end; i++)
			for (idx j = most(i, strip); j < end; j++) {
				c.pair[c.count][0] = i, c.pair[c.count][1] = j;
				if (++c.count == full || i == m - 1) run_any_chunk(&b, &c, kind, back), c.count = 0;
			}
	if (back && kind == SPECTRAL_IMAGINARY) to_polar(factors, m, b.work.width);
}

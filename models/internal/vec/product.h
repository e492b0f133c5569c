// The matrix product. A tile of C stays in registers while TILE_ROWS rows of A, from
// the first-level cache, meet a panel of TILE_COLS columns of B, from the second.
#include "sizes.h"

#define TILE_ROWS 6
#define TILE_VECTORS (REGISTERS / 8)
#define TILE_COLS (TILE_VECTORS * LANES)

// A tile is C = αAB + βC, for the elements with j − i ≥ diagonal.
typedef struct {
	idx rows, cols, depth, diagonal;
	double alpha, beta;
	const double *a, *b;
	double *c;
	idx a_row, a_col, ldb, ldc;
} tile;

// multiply_tile is compiled for each constant height and width, in vectors, that covers
// a tile. B must be readable to that width.
INLINE void multiply_tile(const tile *t, int height, int width) {
	vd sum[TILE_ROWS][TILE_VECTORS];
	idx row[TILE_ROWS];
	UNROLL for (int i = 0; i < height; i++) {
		row[i] = least(i, t->rows - 1) * t->a_row;
		UNROLL for (int v = 0; v < width; v++) {
			sum[i][v] = splat(0);
			if (v * LANES % 8 == 0) __builtin_prefetch(t->c + i * t->ldc + v * LANES);
		}
	}
	const double *a = t->a, *b = t->b;
	for (idx k = t->depth; k > 0; k--, a += t->a_col, b += t->ldb) {
		vd right[TILE_VECTORS];
		UNROLL for (int v = 0; v < width; v++) right[v] = load(b + v * LANES);
		UNROLL for (int i = 0; i < height; i++) {
			vd left = splat(a[row[i]]);
			UNROLL for (int v = 0; v < width; v++) sum[i][v] = madd(left, right[v], sum[i][v]);
		}
	}
	const tile s = *t; // a copy, which the stores cannot alias
	vd alpha = splat(s.alpha), beta = splat(s.beta);
	if (s.rows == height && s.cols == width * LANES && s.diagonal <= 1 - height) {
		UNROLL for (int i = 0; i < height; i++) UNROLL for (int v = 0; v < width; v++) {
			double *c = s.c + i * s.ldc + v * LANES;
			store(c, madd(alpha, sum[i][v], s.beta == 0 ? beta : beta * load(c)));
		}
		return;
	}
	UNROLL for (int i = 0; i < height; i++) UNROLL for (int v = 0; v < width; v++) {
		if (i >= s.rows) return;
		double *c = s.c + i * s.ldc + v * LANES;
		idx from = s.diagonal + i - v * LANES, to = s.cols - v * LANES;
		store_lanes(c, madd(alpha, sum[i][v], s.beta == 0 ? beta : beta * load_lanes(c, from, to)), from, to);
	}
}

INLINE void multiply_tile_of_width(const tile *t, int width) {
	if (t->rows > 4) multiply_tile(t, 6, width);
	else if (t->rows > 2) multiply_tile(t, 4, width);
	else multiply_tile(t, 2, width);
}

static __attribute__((noinline)) void multiply_any_tile(const tile *t) {
#if TILE_VECTORS == 4
	if (t->cols > 3 * LANES) return multiply_tile_of_width(t, 4);
	if (t->cols > 2 * LANES) return multiply_tile_of_width(t, 3);
#endif
	if (t->cols > LANES) return multiply_tile_of_width(t, 2);
	multiply_tile_of_width(t, 1);
}

// pack_b copies B into panels of TILE_COLS columns, filling the last vector with zeros.
static void pack_b(double *panels, const double *b, idx b_row, idx b_col, idx depth, idx cols) {
	if (b_col == 1) {
		for (idx k = 0; k < depth; k++, b += b_row, panels += TILE_COLS) {
			idx j = 0;
			for (; j + TILE_COLS <= cols; j += TILE_COLS) UNROLL for (int v = 0; v < TILE_COLS; v += LANES) {
				if (v % 8 == 0) __builtin_prefetch(b + 2 * b_row + j + v);
				store(panels + j * depth + v, load(b + j + v));
			}
			for (idx v = 0; j + v < cols; v += LANES) store(panels + j * depth + v, load_first(b + j + v, cols - j - v));
		}
		return;
	}
	for (idx j = 0; j < cols; j += TILE_COLS) {
		double *panel = panels + j * depth;
		idx width = least(TILE_COLS, cols - j);
		if (width % LANES)
			for (idx k = 0; k < depth; k++) store(panel + k * TILE_COLS + width / LANES * LANES, splat(0));
		transpose(panel, TILE_COLS, b + j * b_col, b_col, width, depth);
	}
}

// pack_a copies up to BAND_ROWS rows of an A that is stored by columns, so that each
// tile's share is contiguous.
static void pack_a(double *band, const double *a, idx a_col, idx rows, idx depth) {
	for (idx k = 0; k < depth; k++, a += a_col) {
		idx i = 0;
		for (; i + TILE_ROWS <= rows; i += TILE_ROWS) {
			__builtin_prefetch(a + 8 * a_col + i);
			memcpy(band + i * depth + k * TILE_ROWS, a + i, TILE_ROWS * sizeof *a);
		}
		for (idx r = 0; r < TILE_ROWS && i + r < rows; r++) band[i * depth + k * TILE_ROWS + r] = a[i + r];
	}
}

// product sets the elements of C = αAB + βC that have j − i ≥ diagonal, where C is m × n
// with n ≤ BLOCK_COLS, and k > 0. Element (i, j) of A is a[i*a_row + j*a_col], and one of
// these strides is 1; likewise for B.
KERNEL(void, product,
       (idx m, idx n, idx k, double alpha, const double *a, idx a_row, idx a_col, const double *b, idx b_row,
        idx b_col, double beta, double *c, idx ldc, idx diagonal, double *scratch),
       (m, n, k, alpha, a, a_row, a_col, b, b_row, b_col, beta, c, ldc, diagonal, scratch)) {
	double *panels = (double *)(((uintptr_t)scratch + 63) & ~(uintptr_t)63);
	double *band = panels + BLOCK_DEPTH * BLOCK_COLS;
	m = least(m, n - diagonal);
	// Copying pays only for what is used several times, and lies far apart.
	int in_place = b_col == 1 && (m <= 2 * TILE_ROWS || k * b_row <= 4096);
	idx first_packed = !in_place ? 0 : n % LANES ? n / TILE_COLS * TILE_COLS : n;
	int a_packed = a_col != 1 && k * a_col > 4096;
	idx blocks = (k + BLOCK_DEPTH - 1) / BLOCK_DEPTH, depth = (k + blocks - 1) / blocks;
	tile t = {.alpha = alpha, .beta = beta, .ldc = ldc};
	t.a_row = a_packed ? 1 : a_row;
	t.a_col = a_packed ? TILE_ROWS : a_col;
	for (; k > 0; k -= depth, a += depth * a_col, b += depth * b_row, t.beta = 1) {
		t.depth = depth = least(depth, k);
		pack_b(panels + first_packed * depth, b + first_packed * b_col, b_row, b_col, depth, n - first_packed);
		for (idx i = 0; i < m; i += TILE_ROWS) {
			if (a_packed && i % BAND_ROWS == 0) pack_a(band, a + i, a_col, least(BAND_ROWS, m - i), depth);
			t.a = a_packed ? band + i % BAND_ROWS * depth : a + i * a_row;
			t.rows = least(TILE_ROWS, m - i);
			// Start at the vector that holds the diagonal, and go on panel by panel.
			for (idx j = most(0, i + diagonal) / LANES * LANES; j < n; j += t.cols) {
				idx within = j % TILE_COLS;
				t.cols = least(TILE_COLS - within, n - j);
				t.b = j < first_packed ? b + j : panels + (j - within) * depth + within;
				t.ldb = j < first_packed ? b_row : TILE_COLS;
				t.c = c + i * ldc + j;
				t.diagonal = diagonal + i - j;
				multiply_any_tile(&t);
			}
		}
	}
}

KERNEL(void, transpose, (double *dst, idx ldd, const double *src, idx lds, idx rows, idx cols),
       (dst, ldd, src, lds, rows, cols)) {
	for (idx j = 0; j < cols; j += 32) transpose(dst + j * ldd, ldd, src + j, lds, rows, least(32, cols - j));
}

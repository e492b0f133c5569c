// The product of matrices that are small and padded, so that it needs no packing and has no edges.

// A mixing is C = SX, or C + SX if add is set, where S_rk is s[r·by_row + k·by_step]. In single
// precision all three hold floats, and ldc and ldx still count doubles.
typedef struct {
	double *c;
	idx ldc;
	const void *s;
	idx by_row, by_step;
	const double *x;
	idx ldx, rows, cols, steps;
	int add;
} mixing;

// mix_strip does a constant number of vectors of columns, a constant number of rows at a time.
INLINE void mix_strip(const mixing *m, idx j, int height, int vectors, int single) {
	const idx size = single ? sizeof(float) : sizeof(double);
	const idx ldc = m->ldc, ldx = m->ldx, by_row = m->by_row * size, by_step = m->by_step * size;
	for (idx top = 0; top < m->rows; top += height) {
		vd sum[6][4];
		double *c = m->c + top * ldc + j;
		UNROLL for (int r = 0; r < height; r++)
			UNROLL for (int v = 0; v < vectors; v++) sum[r][v] = m->add ? load(c + r * ldc + v * LANES) : splat(0);
		const char *s = (const char *)m->s + top * by_row;
		for (const double *x = m->x + j, *end = x + m->steps * ldx; x != end; s += by_step, x += ldx)
			UNROLL for (int r = 0; r < height; r++)
				UNROLL for (int v = 0; v < vectors; v++) {
					vd right = load(x + v * LANES);
					sum[r][v] = single ? madd_singles(load_single(s + r * by_row), right, sum[r][v])
					                   : madd(splat(*(const double *)(s + r * by_row)), right, sum[r][v]);
				}
		UNROLL for (int r = 0; r < height; r++, c += ldc)
			UNROLL for (int v = 0; v < vectors; v++) store(c + v * LANES, sum[r][v]);
	}
}

// Each shape of tile is a function of its own, which leaves its loop all the registers.
#define MIX_STRIP(height, vectors)                                                                            \
	static __attribute__((noinline)) void mix_##height##x##vectors(const mixing *m, idx j, int single) { \
		if (single) mix_strip(m, j, height, vectors, 1);                                                      \
		else mix_strip(m, j, height, vectors, 0);                                                             \
	}
#define MIX_STRIPS(vectors) MIX_STRIP(4, vectors) MIX_STRIP(5, vectors) MIX_STRIP(6, vectors)
#define MIX_ANY(vectors) (m->rows % 6 == 0 ? mix_6x##vectors : m->rows % 5 == 0 ? mix_5x##vectors : mix_4x##vectors)
MIX_STRIPS(1)
MIX_STRIPS(2)
MIX_STRIP(4, 3)
#if REGISTERS > 16
MIX_STRIPS(4)
#endif

// mix may round the rows up to 4, and the columns to a vector.
static void mix(const mixing *m, int single) {
	idx left = ((single ? (m->cols + 1) / 2 : m->cols) + LANES - 1) / LANES;
	for (idx j = 0, vectors; left > 0; left -= vectors, j += vectors * LANES) {
		vectors = left == 3 || left == 5 ? 3 : left > 3 && REGISTERS > 16 ? 4 : least(left, 2);
		if (vectors == 1) MIX_ANY(1)(m, j, single);
		else if (vectors == 2) MIX_ANY(2)(m, j, single);
		else if (vectors == 3) mix_4x3(m, j, single);
#if REGISTERS > 16
		else MIX_ANY(4)(m, j, single);
#endif
	}
}

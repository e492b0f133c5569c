// Block sizes, shared by the kernels and the Go code that divides the work among them.
#pragma once

enum {
	// A packed block of B takes 384 KiB, to stay in a second-level cache of 512 KiB or more.
	BLOCK_DEPTH = 256,
	BLOCK_COLS = 192,
	BAND_ROWS = 48,
	SCRATCH = BLOCK_DEPTH * (BLOCK_COLS + BAND_ROWS) + 8,
	// Triangular matrices are halved until they have at most this order.
	LEAF = 32,
	// Beyond this exponent a pair's term is formed from logarithms.
	LARGE_EXPONENT = 100,
};

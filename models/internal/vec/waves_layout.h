// What waves.h and waves_native.go agree on.

// Which parts of B are not zero.
enum { WAVE_REAL, WAVE_IMAGINARY, WAVE_COMPLEX };

// A feature has these planes, with an entry for each row: e, the two parts of F, and the
// gradient by e and θ.
enum { WAVE_LOG, WAVE_RE, WAVE_IM, WAVE_BY_LOG, WAVE_BY_ANGLE, WAVE_PLANES };

// It has these parts, with an entry for each latent input.
enum { WAVE_P, WAVE_A, WAVE_BY_P, WAVE_BY_A, WAVE_PARTS };

enum {
	WAVE_PAD = 8,      // planes and parts are padded with zeros to a multiple of this
	WAVE_COLUMNS = 32, // exponents that are computed together
	WAVE_STRIP = 4,
	// These many terms give exp x to within a rounding, for |x| ≤ 1/8 and for |x| ≤ 1.
	WAVE_SHORT_SERIES = 10,
	WAVE_LONG_SERIES = 18,
};

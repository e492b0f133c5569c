// What spectral.h and spectral_native.go agree on.

// Which parts of B are not zero.
enum { SPECTRAL_REAL, SPECTRAL_IMAGINARY, SPECTRAL_COMPLEX };

// A feature has these planes, with an entry for each row: e, the two parts of F, and the
// gradient by e and θ.
enum { SPECTRAL_LOG, SPECTRAL_RE, SPECTRAL_IM, SPECTRAL_BY_LOG, SPECTRAL_BY_ANGLE, SPECTRAL_PLANES };

// It has these parts, with an entry for each latent input.
enum { SPECTRAL_P, SPECTRAL_A, SPECTRAL_BY_P, SPECTRAL_BY_A, SPECTRAL_PARTS };

enum {
	SPECTRAL_PAD = 8,      // planes and parts are padded with zeros to a multiple of this
	SPECTRAL_COLUMNS = 32, // exponents that are computed together
	SPECTRAL_STRIP = 4,
	// These many terms give exp x to within a rounding, for |x| ≤ 1/8 and for |x| ≤ 1.
	SPECTRAL_SHORT_SERIES = 10,
	SPECTRAL_LONG_SERIES = 18,
};

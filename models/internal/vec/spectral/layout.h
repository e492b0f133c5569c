// What spectral.h and spectral_native.go agree on.

// Which parts of B are not zero. A faint B is complex, with so small a real part that
// single precision serves for its share of the exponents.
enum { SPECTRAL_REAL, SPECTRAL_IMAGINARY, SPECTRAL_COMPLEX, SPECTRAL_FAINT };

// A feature has these planes, with an entry for each row: e, the two parts of F, and the
// gradient by e and θ.
enum { SPECTRAL_LOG, SPECTRAL_RE, SPECTRAL_IM, SPECTRAL_BY_LOG, SPECTRAL_BY_ANGLE, SPECTRAL_PLANES };

// It has these parts, with an entry for each latent input.
enum { SPECTRAL_P, SPECTRAL_A, SPECTRAL_BY_P, SPECTRAL_BY_A, SPECTRAL_PARTS };

enum {
	SPECTRAL_PAD = 8,          // planes and parts are padded with zeros to a multiple of this
	SPECTRAL_COLUMNS = 36,     // exponents that are computed together
	SPECTRAL_FAINT_PAIRS = 24, // pairs that are, if B is faint
	SPECTRAL_STRIP = 4,
	SPECTRAL_LONGEST_SERIES = 24,
};

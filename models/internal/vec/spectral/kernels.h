// The kernel of this package, on the vector type of package vec, with its own choice of width.
#define vec_avx512 spectral_avx512
#include "../simd.h"

#include "../elementary.h"
#include "spectral.h"

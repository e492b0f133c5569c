// Every kernel, compiled once for each instruction set by the target_*.c files.
// The plain version of each is in the Go file of the same name.
#include "simd.h"

#include "elementary.h"
#include "product.h"
#include "triangular.h"
#include "vector.h"
#include "pairs.h"
#include "spectral.h"
#include "recurrence.h"

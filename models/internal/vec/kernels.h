// Every kernel, compiled once for each instruction set by the target_*.c files.
// The plain version of each is in the Go file of the same name, or in elementary.go.
#include "simd.h"

#include "elementary.h"
#include "elementwise.h"
#include "product.h"
#include "triangular.h"
#include "vector.h"
#include "pairs.h"
#include "recurrence.h"

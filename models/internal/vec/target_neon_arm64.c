#include <arm_neon.h>

#define LANES 2
#include "kernels.h"

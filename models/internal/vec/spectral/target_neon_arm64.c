#define KERNELS "spectral/kernels.h"
#include "../target_neon_arm64.c"

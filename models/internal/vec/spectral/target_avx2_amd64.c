#define KERNELS "spectral/kernels.h"
#include "../target_avx2_amd64.c"

#define KERNELS "spectral/kernels.h"
#include "../target_avx512_amd64.c"

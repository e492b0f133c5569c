#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#define LANES 4
#ifdef KERNELS
#include KERNELS
#else
#include "kernels.h"
#endif

#ifdef __clang__
#pragma clang attribute pop
#endif

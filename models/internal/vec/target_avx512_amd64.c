#include <immintrin.h>

#ifdef EMULATE_AVX512
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif
#elif defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma,avx512f,avx512dq"))), apply_to = function)
#else
#pragma GCC target("avx2,fma,avx512f,avx512dq")
#endif

#define LANES 8
#ifdef KERNELS
#include KERNELS
#else
#include "kernels.h"
#endif

#ifdef __clang__
#pragma clang attribute pop
#endif

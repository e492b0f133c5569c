#include <arm_neon.h>

// Scheduling before it assigns registers, GCC would spill the product's tile to the stack.
#ifndef __clang__
#pragma GCC optimize("no-schedule-insns")
#endif

#define LANES 2
#ifdef KERNELS
#include KERNELS
#else
#include "kernels.h"
#endif

// Package job computes one task whose result is not in the cache.
//
// A process that a task starts is given the thread counts of OpenMP, OpenBLAS, MKL, BLIS, Accelerate,
// NumExpr, Numba and Julia, unless its own variables set them. Python's output is unbuffered, so that
// it appears at once.
package job

//go:build emulate512

package compute

// emulated says that the avx512 kernels are compiled for AVX2, to test them without AVX-512.
const emulated = true

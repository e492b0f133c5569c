// Package vec is the numerical core under the models: elementary functions over
// slices, dense linear algebra, and the sums over pairs of moment matching.
//
// Importing it installs its routines under gonum's mat, blas64 and lapack64. Its own
// functions write to storage that the caller provides, and allocate only when a call
// is large enough to be split over cores. Results do not depend on the number of
// cores. Empty operands are allowed, and mismatched shapes panic.
//
// # Kernels
//
// The kernels are C, and need no flag and no BLAS library. The fastest set that the processor can run
// is chosen at start-up: avx512 needs AVX-512 F and DQ, avx2 needs AVX2 and FMA, and neither is used on
// Windows. The set neon is for arm64, and go is the plain reference.
//
// The tests hold exp, expm1, tanh, the sigmoid, sin and cos to within 4 units in the last place of Go's
// math, including at overflow, underflow and NaN. There are two exceptions, where the kernels are the
// more accurate: exp just below overflow, and the zeros of sin and cos at large angles.
//
// A large product, solve or sum over pairs is cut into blocks, and borrows whichever cores are idle. It
// gives a core back after each block, so that a waiting task starts promptly. Work of under about four
// million multiplications stays on one thread.
//
// # The same bits
//
// The sets avx2 and avx512 give the same bits, from GCC and from Clang. A sum across the lanes of a
// vector goes through eight partial sums, or sixteen for a lone dot product, at either width. The
// compiler may not fuse a product with a sum unless the code says so. Blocks depend on the problem's
// size alone, never on the caches or the cores. The other sets differ because Go fuses products with
// sums on arm64, and because plain Go adds in another order and its math.Exp depends on the processor.
//
// The tests named StoredBits hold every kernel, at 101 shapes, to stored results. Those in package
// models do the same for a short fit of every model and its forecast by every method. The results were
// made with AVX2 on Linux by GCC 12, and Clang 14 gives the same. Where the bits are not promised,
// these tests skip and say why. The script .ci/bits runs both at both widths and with both compilers.
// It needs no AVX-512, because the build tag emulate512 compiles the same eight-lane code with pairs of
// AVX2 instructions in place of ten intrinsics.
//
// # Adding a kernel
//
// A kernel is written once, on the vector type of simd.h, and compiled for each instruction set.
//
//  1. Write NAME.h, with its entry points declared by KERNEL, and include it in kernels.h. Use no
//     intrinsics and no libm, and keep to the rules for equal bits at the head of simd.h.
//  2. Wrap it for Go as in native.go, with a stub as in portable.go.
//  3. In NAME.go, check the shapes, since the C does not, and write the plain version.
//  4. Test it inside eachKernels, which runs every set that the machine has. The script .ci/arm64 runs
//     the same tests on NEON under qemu-user. Add it to bits_test.go, and run .ci/bits.
//  5. Time it with both GCC and Clang (CC=clang go test -bench .), which unroll loops differently.
package vec

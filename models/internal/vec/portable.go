//go:build !cgo || !(amd64 || arm64)

package vec

// Without the C kernels, the functions that would call them are never reached.
const native = false

func useKernels(string) {}

func nativeExp(_, _ []float64)                                       {}
func nativeExpm1(_, _ []float64)                                     {}
func nativeTanh(_, _ []float64)                                      {}
func nativeSigmoid(_, _ []float64)                                   {}
func nativeSinCos(_, _, _ []float64) bool                            { return false }
func nativeDot(_, _ []float64) float64                               { return 0 }
func nativeAddScaled([]float64, float64, []float64)                  {}
func nativeTimes(_, _, _ []float64)                                  {}
func nativeAddProduct([]float64, float64, Matrix, bool, []float64)   {}
func nativeSolveVector([]float64, Matrix, bool)                      {}
func nativeTranspose(_, _ Matrix)                                    {}
func nativeProduct(operand, float64, operand, operand, float64, int) {}
func nativeTriangular(operand, triangle, bool)                       {}
func nativeCholesky(operand) bool                                    { return false }
func nativeExpWithin(Matrix, float64, float64)                       {}
func nativeAddColumnDots([]float64, float64, Matrix, Matrix)         {}
func nativeSubtractColumn(Matrix, Matrix, []float64)                 {}
func nativeInvertShifted(Matrix, float64, Matrix) float64            { return 0 }
func nativePairSum(*pairs, int, int) float64                         { return 0 }

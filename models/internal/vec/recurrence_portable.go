//go:build !(cgo && (amd64 || arm64))

package vec

func nativeSimulate(_ Recurrence, _ []float64, _, _, _ Matrix)  {}
func nativePropagate(_ Recurrence, _ *Sensitivity, _, _ Matrix) {}

//go:build !(cgo && (amd64 || arm64))

package spectral

import "runexp/models/internal/vec"

const native = false

func useKernels(string) {}

func nativeSpectral(*Features, vec.Matrix, Features) { panic("spectral: no native kernels") }

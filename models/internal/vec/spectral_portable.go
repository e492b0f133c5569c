//go:build !(cgo && (amd64 || arm64))

package vec

func nativeSpectral(*SpectralFeatures, Matrix, SpectralFeatures) { panic("vec: no native kernels") }

//go:build !(cgo && (amd64 || arm64))

package vec

func nativeWaves(*Waves, Matrix, Waves) { panic("vec: no native kernels") }

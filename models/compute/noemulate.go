//go:build !emulate512

package compute

const emulated = false

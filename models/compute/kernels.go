package compute

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sys/cpu"
)

const kernelsVariable = "RUNEXP_KERNELS"

// AvailableKernels lists the kernels that this binary can run on this processor, the
// fastest first. The last is always "go", the plain reference.
func AvailableKernels() []string {
	// GCC for Windows does not align the stack for vectors wider than 16 bytes.
	avx2 := withCgo && runtime.GOARCH == "amd64" && runtime.GOOS != "windows" && cpu.X86.HasAVX2 && cpu.X86.HasFMA
	switch {
	case avx2 && (emulated || cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ):
		return []string{"avx512", "avx2", "go"}
	case avx2:
		return []string{"avx2", "go"}
	case withCgo && runtime.GOARCH == "arm64":
		return []string{"neon", "go"}
	}
	return []string{"go"}
}

// Kernels names the vector kernels in use: "avx512", "avx2", "neon" or "go". They are
// the fastest available, unless the environment variable RUNEXP_KERNELS names others.
func Kernels() string {
	name, _ := chosenKernels()
	return name
}

// CheckKernels reports an error if RUNEXP_KERNELS names kernels that are not available.
// The fastest available are then used.
func CheckKernels() error {
	_, err := chosenKernels()
	return err
}

var chosenKernels = sync.OnceValues(func() (string, error) {
	return chooseKernels(os.Getenv(kernelsVariable), AvailableKernels())
})

func chooseKernels(wanted string, available []string) (string, error) {
	switch {
	case wanted == "":
		return available[0], nil
	case slices.Contains(available, wanted):
		return wanted, nil
	}
	return available[0], fmt.Errorf("%s is %q, but the kernels available on this machine are: %s",
		kernelsVariable, wanted, strings.Join(available, ", "))
}

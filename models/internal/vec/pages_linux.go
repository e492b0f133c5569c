package vec

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for pages of 2 MiB under new storage. With small ones each row of a large
// matrix has a page of its own, and a walk down a column misses the address cache at every step.
func preferHugePages(data []float64) {
	const huge = 2 << 20
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(data))), 8*len(data))
	if len(bytes) < 2*huge {
		return
	}
	bytes = bytes[-uintptr(unsafe.Pointer(&bytes[0]))%huge:]
	// It is only advice, and the kernel may refuse it.
	_ = unix.Madvise(bytes[:len(bytes)/huge*huge], unix.MADV_HUGEPAGE)
}

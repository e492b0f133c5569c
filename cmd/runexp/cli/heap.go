package cli

// ballast is never written, so it takes no memory. It counts as live heap, which spares a short
// command the many collections that Go makes while the heap is small.
var ballast []byte //nolint:unused // it only has to stay reachable

func reserveHeap() { ballast = make([]byte, 16<<20) }

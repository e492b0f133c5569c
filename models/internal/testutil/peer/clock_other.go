//go:build !unix

package peer

import "time"

// processorTime is the wall clock where the system gives no other.
func processorTime() time.Duration { return time.Duration(time.Now().UnixNano()) }

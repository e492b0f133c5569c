package forecast

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
)

// Stream returns the random numbers of one use of a seed, such as "subset". Each use
// has a stream of its own, so drawing more for one leaves the others as they were.
func Stream(seed int, use string) *rand.Rand {
	h := sha256.Sum256(fmt.Appendf(nil, "%d %s", seed, use))
	return rand.New(rand.NewPCG(binary.LittleEndian.Uint64(h[:8]), binary.LittleEndian.Uint64(h[8:16])))
}

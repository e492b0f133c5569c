package compute_test

import (
	"fmt"

	"runexp/models/compute"
)

// For spreads work over the idle cores. Each call writes its own place, so the result does not depend on their number.
func ExampleFor() {
	squares := make([]int, 5)
	compute.For(len(squares), func(i int) { squares[i] = i * i })
	fmt.Println(squares)
	// Output: [0 1 4 9 16]
}

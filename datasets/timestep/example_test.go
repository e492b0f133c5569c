package timestep_test

import (
	"fmt"

	"runexp/datasets/timestep"
)

// Steps are compared by their length, not by their spelling.
func Example() {
	fmt.Println(timestep.Same("60min", "1 hour"), timestep.Length("15min"))
	// Output: true 900
}

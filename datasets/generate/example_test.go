package generate_test

import (
	"context"
	"fmt"
	"log"

	"runexp/datasets/generate"
)

// Sample the Mackey-Glass equation from its start.
func ExampleMackeyGlass_Series() {
	system := generate.DefaultMackeyGlass()
	system.Discard = 0
	z, err := system.Series(context.Background(), 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", z)
	// Output: [1.200 1.118 1.043]
}

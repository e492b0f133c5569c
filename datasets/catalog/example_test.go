package catalog_test

import (
	"fmt"
	"log"

	"runexp/datasets/catalog"
)

// Find describes a set without downloading it.
func ExampleFind() {
	set, err := catalog.Find("drive")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(set.Inputs, "input,", set.Train, "training samples,", set.Test, "test samples")
	// Output: 1 input, 250 training samples, 250 test samples
}

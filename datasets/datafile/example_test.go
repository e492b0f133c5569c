package datafile_test

import (
	"fmt"
	"log"

	"runexp/datasets/datafile"
)

// The separator and the decimal mark are detected.
func ExampleRead() {
	table, err := datafile.Read([]byte("pump;level\n1;0,5\n0;0,25\n"), datafile.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(table.Columns[1].Name, table.Columns[1].Values)
	// Output: level [0.5 0.25]
}

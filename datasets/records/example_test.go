package records_test

import (
	"fmt"
	"log"
	"testing/fstest"

	"runexp/datasets/records"
)

func Example() {
	files := fstest.MapFS{"sales.csv": {Data: []byte("day,sales\n2024-03-01,10\n2024-03-02,\n2024-03-03,14\n2024-03-04,15\n")}}
	request := records.Request{
		Path:     []records.File{{Path: "sales.csv", FS: files}},
		Settings: records.Settings{Train: new(3.0), Interpolate: "true"},
	}
	if err := request.Check(); err != nil {
		log.Fatal(err)
	}
	data, err := request.Read(func(warning string) { fmt.Println(warning) })
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(data.Step, data.Train[0].Outputs, data.Test[0].Time)
	// Output: 1 day [[10 12 14]] [2024-03-04]
}

package stages_test

import (
	"fmt"
	"log"

	"runexp/experiments"
	"runexp/pipeline"
	"runexp/stages"
)

// Say what a saved model is.
func ExampleDescribe() {
	runner := pipeline.New(stages.All(), experiments.Files, stages.Sources())
	const saved = "../cmd/runexp/testdata/models/format-2/theta"
	about, err := stages.Describe(runner, saved)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(about.Name, about.Outputs)
	// Output: theta [level]
}

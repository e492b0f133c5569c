package pipeline_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"runexp/experiments"
	"runexp/pipeline"
	"runexp/stages"
)

// Run an experiment twice. The second run finds everything in the store.
func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	file := filepath.Join(dir, "e.yaml")
	const text = `stages:
  series: {uses: mackey-glass, with: {train: 100, test: 10}}
  fitted: {uses: fit, export: true, with: {data: $series, model: arx, lags: 3}}`
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		panic(err)
	}
	runner := pipeline.New(stages.All(), experiments.Files, stages.Sources())
	plan, err := runner.Load(pipeline.Selection{Experiments: []string{file}})
	if err != nil {
		panic(err)
	}
	for range 2 {
		run, err := plan.Run(context.Background(), pipeline.Options{Dir: dir})
		if err != nil {
			panic(err)
		}
		fmt.Print(run.Counts.Ran, " ran, ", run.Counts.Cached, " cached; ")
	}
	// Output: 2 ran, 0 cached; 0 ran, 2 cached;
}

package history_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"runexp/pipeline"
	"runexp/pipeline/history"
)

// List the tasks of a past run.
func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	file := filepath.Join(dir, "e.yaml")
	_ = os.WriteFile(file, []byte("stages: {hello: {run: echo hello}}"), 0o600)
	plan, err := pipeline.New(nil, nil, nil).Load(pipeline.Selection{Experiments: []string{file}})
	if err != nil {
		panic(err)
	}
	run, err := plan.Run(context.Background(), pipeline.Options{Dir: dir})
	if err != nil {
		panic(err)
	}

	store, err := history.Open(dir)
	if err != nil {
		panic(err)
	}
	defer store.Close()
	tasks, err := store.Tasks(run.ID)
	if err != nil {
		panic(err)
	}
	fmt.Println(tasks[0].Label(), tasks[0].Status)
	// Output: hello ran
}

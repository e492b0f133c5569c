package folders_test

import (
	"fmt"
	"os"
	"path/filepath"

	"runexp/pipeline/stage"
	"runexp/stages/folders"
)

// Read the training part of a folder of data, as a stage of your own would.
func ExampleReadTrain() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	task := &stage.Task{Out: dir}
	_ = task.Write("train/series.json", []byte(`{"outputs": ["level"], "inputs": ["pump"]}`))
	_ = task.Write("train/series.csv", []byte("sample,level,pump\n1,0.5,1\n2,0.7,0\n"))

	data, err := folders.ReadTrain(stage.Input{Dir: filepath.Join(dir, "train")})
	if err != nil {
		panic(err)
	}
	fmt.Println(data.Outputs, data.Train.Outputs)
	// Output: [level] [[0.5 0.7]]
}

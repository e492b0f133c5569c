package modelfile

import (
	"encoding/json"
	"path"
	"strconv"
)

// CheckpointFolder is where a fit's result holds the model after some number of iterations.
func CheckpointFolder(iterations int) string {
	return path.Join("checkpoints", strconv.Itoa(iterations))
}

// Iterations returns that option of a model's canonical options. It is nil if the model has none.
func Iterations(options json.RawMessage) *int {
	var known struct{ Iterations *int }
	if json.Unmarshal(options, &known) != nil {
		return nil
	}
	return known.Iterations
}

// A Checkpointer is a Maker that knows, while planning, which checkpoints it will keep.
type Checkpointer interface {
	// Kept returns them, and the iterations of the whole fit, which are nil if the model has none.
	Kept() (checkpoints []int, iterations *int)
}

package stage_test

import (
	"context"
	"fmt"
	"os"

	"runexp/pipeline/stage"
)

type Square struct {
	X float64 `json:"x" help:"the number"`
}

func (s *Square) Run(_ context.Context, t *stage.Task) error {
	return t.WriteJSON(stage.MetricsFile, map[string]float64{"square": s.X * s.X})
}

// A kind of stage is a struct of options with a method Run. A program lists its Kind in cli.Extras.
func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	kind := &stage.Kind{Name: "square", Summary: "square a number", Defaults: &Square{X: 3}}
	if err := kind.Defaults.Run(context.Background(), &stage.Task{Out: dir}); err != nil {
		panic(err)
	}
	written, _ := stage.Input{Dir: dir}.Read(stage.MetricsFile)
	fmt.Print(string(written))
	// Output: {"square":9}
}

package holdout_test

import (
	"context"
	"fmt"
	"log"

	"runexp/datasets/generate"
	"runexp/models/forecast"
	"runexp/models/gp"
	"runexp/models/holdout"
)

// Keep a model as it was after 2 and after 5 iterations of one fit.
func ExampleWithCheckpoints() {
	ctx, checkpoints := holdout.WithCheckpoints(context.Background(), []int{2, 5})
	z, _ := generate.DefaultMackeyGlass().Series(ctx, 60)
	options := gp.DefaultFull()
	options.Lags, options.Iterations, options.Restarts = 2, 10, 0
	model, err := forecast.Fit(ctx, options, forecast.Series{Outputs: [][]float64{z}}, true)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(checkpoints.Snapshots(model.Model)), "snapshots")
	// Output: 2 snapshots
}

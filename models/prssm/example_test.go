package prssm_test

import (
	"context"
	"fmt"
	"log"

	"runexp/datasets/generate"
	"runexp/models/forecast"
	"runexp/models/prssm"
)

// Fit a small PR-SSM.
func Example() {
	ctx := context.Background()
	z, _ := generate.DefaultMackeyGlass().Series(ctx, 210)
	series := forecast.Series{Outputs: [][]float64{z}}
	options := prssm.Default()
	options.Lags, options.Features, options.Iterations = 3, 8, 100
	model, err := forecast.Fit(ctx, options, series.Slice(0, 200), true)
	if err != nil {
		log.Fatal(err)
	}
	ahead, err := model.Forecast(ctx, series.Query(200, 3))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("forecast %.1f, truth %.1f\n", ahead.Mean[0][2], z[200+2])
	// Output: forecast 0.9, truth 0.8
}

package baseline_test

import (
	"context"
	"fmt"
	"log"

	"runexp/datasets/generate"
	"runexp/models/baseline"
	"runexp/models/forecast"
)

// Fit a linear autoregression with a ridge, on lags that are three samples apart.
func Example() {
	ctx := context.Background()
	z, _ := generate.DefaultMackeyGlass().Series(ctx, 210)
	series := forecast.Series{Outputs: [][]float64{z}}
	options := baseline.NewARX()
	options.Lags, options.LagStep, options.Ridge = 8, 3, 0.01
	model, err := forecast.Fit(ctx, options, series.Slice(0, 200), true)
	if err != nil {
		log.Fatal(err)
	}
	ahead, err := model.Forecast(ctx, series.Query(200, 3))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("forecast %.1f, truth %.1f\n", ahead.Mean[0][2], z[200+2])
	// Output: forecast 0.8, truth 0.8
}

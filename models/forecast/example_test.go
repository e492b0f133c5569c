package forecast_test

import (
	"context"
	"fmt"
	"log"

	"runexp/models/baseline"
	"runexp/models/forecast"
)

// Fit scales the data for a model, and gives its forecasts in the data's units again.
func ExampleFit() {
	ctx, past := context.Background(), forecast.Series{Outputs: [][]float64{{100, 102, 100, 102, 104}}}
	model, err := forecast.Fit(ctx, &baseline.Persistence{}, past, true)
	if err != nil {
		log.Fatal(err)
	}
	ahead, err := model.Forecast(ctx, forecast.Query{Past: past, Steps: 3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.0f, variance %.0f\n", ahead.Mean[0], ahead.Variance[0])
	// Output: mean [104 104 104], variance [4 8 12]
}

package derivative_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"runexp/models/derivative"
	"runexp/models/forecast"
)

// Learn from local linear models. Here they are the first 60 samples, and 20 later points join them.
func Example() {
	y, u := make([]float64, 100), make([]float64, 100)
	for t := 1; t < len(y); t++ {
		u[t], y[t] = math.Sin(float64(t*t)), 0.5*y[t-1]+u[t-1]
	}
	ctx, past := context.Background(), forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}}
	options := derivative.Default()
	options.Lags, options.Stretches, options.Points = 1, [][]int{{1, 60}}, 20
	model, err := forecast.Fit(ctx, options, past.Slice(0, 90), true)
	if err != nil {
		log.Fatal(err)
	}
	ahead, err := model.Forecast(ctx, past.Query(90, 1))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("forecast %.1f, truth %.1f\n", ahead.Mean[0][0], y[90])
	// Output: forecast -1.0, truth -1.0
}

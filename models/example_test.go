package models_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"math"

	"runexp/models/baseline"
	"runexp/models/forecast"
	"runexp/models/gp"
)

// tank simulates a level that a pump raises, and that drains as its square root.
func tank(samples int) forecast.Series {
	level, pump := make([]float64, samples), make([]float64, samples)
	for t := range samples {
		pump[t] = 0.6 + 0.4*math.Sin(float64(t/5))
		if t > 0 {
			level[t] = level[t-1] + 0.3*(pump[t-1]-math.Sqrt(level[t-1]))
		}
	}
	return forecast.Series{Outputs: [][]float64{level}, Inputs: [][]float64{pump}}
}

// Fit a Gaussian process to 100 samples, and simulate the next 20 from their inputs alone.
func Example() {
	ctx, record := context.Background(), tank(120)
	options := gp.DefaultFull()
	options.Lags = 1
	model, err := forecast.Fit(ctx, options, record.Slice(0, 100), true)
	if err != nil {
		log.Fatal(err)
	}
	ahead, err := model.Forecast(ctx, record.Query(100, 20))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("forecast %.2f ± %.2f, truth %.2f\n", ahead.Mean[0][19], 2*math.Sqrt(ahead.Variance[0][19]), record.Outputs[0][119])
	// Output: forecast 0.13 ± 0.00, truth 0.13
}

// Start from an uncertain level, and compare the ways to carry that uncertainty forward.
func Example_waysAhead() {
	ctx, record := context.Background(), tank(120)
	options := gp.DefaultFull()
	options.Lags = 1
	model, err := forecast.Fit(ctx, options, record.Slice(0, 100), true)
	if err != nil {
		log.Fatal(err)
	}
	query := record.Query(100, 2)
	query.StartCovariance, query.Samples, query.Seed = [][]float64{{0.05 * 0.05}}, 5000, 1
	for _, query.Method = range options.Methods() {
		ahead, err := model.Forecast(ctx, query)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %.2f\n", query.Method, math.Sqrt(ahead.Variance[0][1]))
	}
	// Output:
	// exact: 0.03
	// taylor: 0.03
	// monte-carlo: 0.03
	// naive: 0.00
}

// Save a model as JSON, and load it with the options that trained it.
func Example_saveAndLoad() {
	ctx, past := context.Background(), forecast.Series{Outputs: [][]float64{{32, 16, 8, 4, 2, 1}}}
	options := baseline.NewARX()
	options.Lags = 1
	model, err := forecast.Fit(ctx, options, past, true)
	if err != nil {
		log.Fatal(err)
	}
	saved, err := json.Marshal(model)
	if err != nil {
		log.Fatal(err)
	}
	if model, err = forecast.Load(options, saved); err != nil {
		log.Fatal(err)
	}
	ahead, err := model.Forecast(ctx, forecast.Query{Past: past, Steps: 3})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", ahead.Mean[0])
	// Output: [0.500 0.250 0.125]
}

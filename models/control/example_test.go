package control_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"runexp/models/baseline"
	"runexp/models/control"
	"runexp/models/forecast"
)

// The plant has a gain of 2, so an input of 0.5 holds its output at 1.
func ExampleController_Decide() {
	y, u := make([]float64, 100), make([]float64, 100)
	for t := 1; t < len(y); t++ {
		u[t], y[t] = math.Sin(float64(t*t)), 0.5*y[t-1]+u[t-1]
	}
	ctx, past := context.Background(), forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}}
	model, err := forecast.Fit(ctx, baseline.NewARX(), past, true)
	if err != nil {
		log.Fatal(err)
	}
	controller := control.Controller{Law: control.DefaultLaw(), Model: model, From: -1, To: 1}
	move, err := controller.Decide(ctx, past, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("input %.1f\n", move.Input)
	// Output: input 0.5
}

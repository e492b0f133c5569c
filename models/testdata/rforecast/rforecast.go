// Package rforecast holds the results of R's package forecast 8.20 on one series, for tests.
// values.R makes them.
package rforecast

import (
	_ "embed"
	"encoding/json"
	"testing"

	"runexp/models/forecast"
)

//go:embed values.json
var values []byte

// A Result is a forecast of ten steps. Exponential smoothing also has its fit.
type Result struct {
	Mean, Variance []float64
	Form           string
	Smoothing      [4]float64 // α, β, γ and φ
	States         []float64  // the first level, slope and seasonals
	Noise, AICc    float64
	Likelihood     float64 // its logarithm, less a constant
}

// Load returns the quarterly series, and the results by name.
func Load(t *testing.T) (forecast.Series, map[string]Result) {
	t.Helper()
	var file struct {
		Series  []float64
		Results map[string]Result
	}
	if err := json.Unmarshal(values, &file); err != nil {
		t.Fatal(err)
	}
	return forecast.Series{Outputs: [][]float64{file.Series}, Seasons: []float64{4}}, file.Results
}

package models_test

import (
	"math"
	"slices"
	"testing"

	"runexp/models"
	"runexp/models/forecast"
	"runexp/models/testdata/exact"
)

// TestModelsGiveTheStoredBits keeps a change from moving the reference results unnoticed. It fits each
// model briefly, and forecasts by each of its methods. A new model fails until this has stored its results:
//
//	go test ./models -run StoredBits/NAME -update
func TestModelsGiveTheStoredBits(t *testing.T) {
	exact.SkipUnlessPromised(t)
	// There are more rows than a block of any kernel has, and no size fills its vectors.
	const trained, steps = 151, 9
	y, u := plant(trained + steps)
	for k := range y {
		y[k] += math.Sin(math.Pi * float64(k) / 3)
	}
	all := forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}, Seasons: []float64{6}}
	for _, entry := range models.All() {
		t.Run(entry.Name, func(t *testing.T) {
			t.Parallel()
			s := subject{Entry: entry, warnings: &warnings{}}
			model, err := s.fit(t, all.Slice(0, trained), `{"lags": 3, "features": 11, "units": 5, "iterations": 9}`)
			if err != nil {
				t.Fatal(err)
			}
			q := all.Query(trained, steps)
			q.Trained, q.Samples, q.Seed = trained, 21, 1
			var results []float64
			for _, q.Method = range entry.Defaults.Methods() {
				f, err := model.Forecast(t.Context(), q)
				if err != nil {
					t.Fatal(err)
				}
				results = slices.Concat(results, f.Variance[0], f.Mean[0])
			}
			exact.Check(t, entry.Name, results)
		})
	}
}

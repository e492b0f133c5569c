package models_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"runexp/models/forecast"
)

// recordDelay is longer than the lags, so that an input's window can step over a break.
const recordDelay = 6

// delayed simulates y(t) = 0.6 y(t−1) + u(t−recordDelay) from a level of its own. Its inputs are
// ±1, so that changing some changes no range.
func delayed(n int, level float64, seed uint64) forecast.Series {
	rng := rand.New(rand.NewPCG(seed, 0))
	y, u := make([]float64, n), make([]float64, n)
	for t := range n {
		u[t], y[t] = float64(2*rng.IntN(2)-1), level
		if t >= recordDelay {
			y[t] = 0.6*y[t-1] + 0.5*u[t-recordDelay]
		}
		y[t] += 0.02 * rng.NormFloat64()
	}
	return forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}}
}

// fitUnscaled goes round forecast.Fit, whose scaling sees every sample.
func fitUnscaled(t *testing.T, entry forecast.Entry, options string, records ...forecast.Series) forecast.Model {
	t.Helper()
	trainer := trainerOf(t, entry, options)
	var err error
	if checker, ok := trainer.(forecast.Checker); ok {
		err = checker.Check()
	}
	if err != nil {
		t.Fatal(err)
	}
	heard := &warnings{}
	m, err := trainer.Fit(forecast.Observe(t.Context(), heard), forecast.JoinRecords(records...))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// probe returns a model's means on a new record.
func probe(t *testing.T, entry forecast.Entry, m forecast.Model, record forecast.Series, trained int) []float64 {
	t.Helper()
	q := record.Query(record.Len()-8, 8)
	q.Method, q.Samples, q.Trained = entry.Defaults.Methods()[0], 4, trained
	f, err := m.Forecast(t.Context(), q)
	if err != nil {
		t.Fatal(err)
	}
	if slices.ContainsFunc(f.Mean[0], math.IsNaN) {
		t.Fatalf("the forecast is %v", f.Mean[0])
	}
	return f.Mean[0]
}

// The last inputs of a record act on none of its samples. They can change a model only by
// reaching into the next record.
func TestNoInputCrossesABreak(t *testing.T) {
	const options = `{"input_delay": 6, "filters": 1, "validation": 0}`
	// These infer a state from the inputs just before an origin, whatever the delay.
	recognising := []string{"pr-ssm"}
	for _, entry := range withPython(t) {
		t.Run(entry.Name, func(t *testing.T) {
			t.Parallel()
			a, b, c, fresh := delayed(50, 1, 1), delayed(41, -1, 2), delayed(45, 0, 3), delayed(60, 0, 4)
			before := probe(t, entry, fitUnscaled(t, entry, options, a, b, c), fresh, 0)
			dead := recordDelay
			if slices.Contains(recognising, entry.Name) {
				dead = 1
			}
			for _, r := range []forecast.Series{a, b} {
				for k := r.Len() - dead; k < r.Len(); k++ {
					r.Inputs[0][k] *= -1
				}
			}
			after := probe(t, entry, fitUnscaled(t, entry, options, a, b, c), fresh, 0)
			if !slices.Equal(before, after) {
				t.Errorf("the forecast moved from %v to %v", before, after)
			}
		})
	}
}

// A model that stops early validates on the end of the training part, which here takes in a whole
// record and the end of another. One record is too short for any lag, and the last is forecast on.
func TestRecordsOfAnyLength(t *testing.T) {
	for _, entry := range withPython(t) {
		for name, inputs := range map[string]int{"inputs": 1, "no inputs": 0} {
			if inputs == 0 && entry.Name == "fir" {
				continue
			}
			t.Run(entry.Name+"/"+name, func(t *testing.T) {
				t.Parallel()
				records := []forecast.Series{delayed(70, 1, 1), delayed(1, 0, 2), delayed(40, -1, 3), delayed(28, 0, 4)}
				for i := range records {
					records[i].Inputs = records[i].Inputs[:inputs]
				}
				last := records[3]
				records[3] = last.Slice(0, 20)
				m := fitUnscaled(t, entry, `{"input_delay": 6, "validation": 0.25}`, records...)
				probe(t, entry, m, last, 20)
			})
		}
	}
}

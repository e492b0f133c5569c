package holdout

import (
	"context"
	"slices"
	"testing"

	"runexp/models/forecast"
)

// asked notes the past, its trained part and the steps of each query.
type asked struct{ queries *[][3]int }

func (a asked) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	*a.queries = append(*a.queries, [3]int{q.Past.Len(), q.Trained, q.Steps})
	return level{}.Forecast(ctx, q)
}

func flat(n int) forecast.Series { return forecast.Series{Outputs: forecast.Grid(1, n)} }

func TestValidationKeepsToEachRecord(t *testing.T) {
	train := forecast.JoinRecords(flat(29), flat(49), flat(20))
	for fraction, want := range map[float64][][3]int{
		0.1: {{10, 10, 10}},
		0.2: {{3, 0, 17}},
		0.3: {{40, 40, 9}, {3, 0, 17}},
	} {
		var queries [][3]int
		_, err := Stopping{Validation: fraction}.Fit(t.Context(), train, Plan{History: 3}, func(_ context.Context, part forecast.Series, _ Watch) (forecast.Model, error) {
			if slices.Contains(part.Breaks, part.Len()-1) {
				t.Errorf("with %g held out, training ends with an empty record", fraction)
			}
			return asked{&queries}, nil
		})
		if err != nil || !slices.Equal(queries, want) {
			t.Errorf("with %g held out: got %v, %v; want %v", fraction, queries, err, want)
		}
	}
}

func TestInterpolatedOutputsDoNotStopAFit(t *testing.T) {
	train := forecast.Series{Outputs: [][]float64{slices.Repeat([]float64{12}, 100)}, Filled: make([]bool, 100)}
	for k := 77; k < 95; k++ {
		train.Outputs[0][k], train.Filled[k] = 30, true
	}
	got, err := Stopping{Validation: 0.2}.Fit(t.Context(), train, Plan{Iterations: 40, History: 3}, counting(40, 0))
	if want := (level{12, 77}); err != nil || got != want {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

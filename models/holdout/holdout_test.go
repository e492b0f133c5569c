package holdout

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
)

// level forecasts its count of iterations, and remembers how many samples it saw.
type level struct{ done, samples int }

func (l level) Forecast(_ context.Context, q forecast.Query) (*forecast.Forecast, error) {
	f := forecast.New(1, q.Steps)
	floats.AddConst(float64(l.done), f.Mean[0])
	floats.AddConst(1, f.Variance[0])
	return f, nil
}

func counting(iterations, breakAt int) Training {
	return func(_ context.Context, part forecast.Series, watch Watch) (forecast.Model, error) {
		l := level{samples: part.Len()}
		for l.done < iterations {
			if l.done++; l.done == breakAt {
				return nil, errors.New("the loss is NaN")
			}
			if !watch(l.done, func() (forecast.Model, error) { return l, nil }) {
				break
			}
		}
		return l, nil
	}
}

func TestFitStopsWhereValidationIsBest(t *testing.T) {
	train := forecast.Series{Outputs: [][]float64{slices.Concat(make([]float64, 80), slices.Repeat([]float64{12}, 20))}}
	for name, c := range map[string]struct {
		stopping            Stopping
		iterations, breakAt int
		want                level
	}{
		"off":        {Stopping{}, 40, 0, level{40, 100}},
		"kept":       {Stopping{Validation: 0.2}, 40, 0, level{12, 80}},
		"refitted":   {Stopping{Validation: 0.2, Refit: true}, 40, 0, level{12, 100}},
		"last":       {Stopping{Validation: 0.2}, 9, 0, level{9, 80}},
		"broke down": {Stopping{Validation: 0.2}, 40, 30, level{12, 80}},
	} {
		got, err := c.stopping.Fit(t.Context(), train, Plan{Iterations: c.iterations, History: 3}, counting(c.iterations, c.breakAt))
		if err != nil || got != c.want {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, c.want)
		}
	}
	if _, err := (Stopping{Validation: 0.2}).Fit(t.Context(), train, Plan{Iterations: 40}, counting(40, 1)); err == nil || !strings.Contains(err.Error(), "NaN") {
		t.Errorf("a fit that breaks down at once gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (Stopping{}).Fit(ctx, train, Plan{Iterations: math.MaxInt}, counting(math.MaxInt, 0)); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gave %v", err)
	}
}

func TestPiecesAvoidGaps(t *testing.T) {
	s := forecast.Series{Outputs: forecast.Grid(1, 30), Inputs: forecast.Grid(1, 30)}
	s.Outputs[0][12], s.Inputs[0][15] = math.NaN(), math.NaN()
	for horizon, want := range map[int][]piece{0: {{10, 5}, {19, 11}}, 6: {{10, 5}, {19, 6}, {25, 5}}} {
		if got := pieces(s, 10, 3, horizon); !slices.Equal(got, want) {
			t.Errorf("horizon %d: got %v, want %v", horizon, got, want)
		}
	}
}

type warnings []string

func (w *warnings) Warn(message string) { *w = append(*w, message) }
func (w *warnings) Progress(int, int)   {}

func TestFitRunsOnWhereValidationCannotJudge(t *testing.T) {
	gappy := make([]float64, 100)
	for i := 70; i < 100; i += 2 {
		gappy[i] = math.NaN()
	}
	for cause, train := range map[string]forecast.Series{
		"leave 10 samples": {Outputs: forecast.Grid(1, 12)},
		"without a gap":    {Outputs: [][]float64{gappy}},
		"left the range":   {Outputs: forecast.Grid(1, 100), Inputs: [][]float64{floats.Span(make([]float64, 100), 0, 1)}},
	} {
		var heard warnings
		got, err := Stopping{Validation: 0.2}.Fit(forecast.Observe(t.Context(), &heard), train, Plan{Iterations: 40, History: 3}, counting(40, 0))
		if err != nil || got != (level{40, train.Len()}) || len(heard) != 1 || !strings.Contains(heard[0], cause) {
			t.Errorf("%s: got %v, %v, with the warnings %q", cause, got, err, heard)
		}
	}
}

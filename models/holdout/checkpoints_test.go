package holdout

import (
	"context"
	"slices"
	"testing"

	"runexp/models/forecast"
)

// An iterate is a model that knows only when it was taken.
type iterate struct {
	forecast.Model `json:"-"`
	Done           int
}

func TestCheckpointsComeOnlyFromASingleUnchangedTraining(t *testing.T) {
	// This training converges after 4 of its 10 iterations.
	fit := func(ctx context.Context) *iterate {
		m, err := Stopping{}.Fit(ctx, forecast.Series{Outputs: forecast.Grid(1, 20)}, Plan{Iterations: 10},
			func(_ context.Context, _ forecast.Series, watch Watch) (forecast.Model, error) {
				for done := 1; done <= 4; done++ {
					watch(done, func() (forecast.Model, error) { return &iterate{Done: done}, nil })
				}
				return &iterate{Done: 4}, nil
			})
		if err != nil {
			t.Fatal(err)
		}
		return m.(*iterate)
	}
	ctx, checkpoints := WithCheckpoints(t.Context(), []int{1, 3, 8})
	final := fit(ctx)
	var got []int
	for _, snapshot := range checkpoints.Snapshots(final) {
		m, _ := snapshot()
		got = append(got, m.(*iterate).Done)
	}
	if !slices.Equal(got, []int{1, 3, 4}) {
		t.Errorf("the checkpoints are of the iterations %v", got)
	}
	final.Done++
	if checkpoints.Snapshots(final) != nil {
		t.Error("a model that was changed after its training has checkpoints")
	}
	second := fit(ctx)
	if checkpoints.Snapshots(second) != nil {
		t.Error("the second of two trainings has checkpoints")
	}
}

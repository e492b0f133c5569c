package models_test

import (
	"context"
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"testing"

	"runexp/models"
	"runexp/models/forecast"
	"runexp/models/holdout"
)

// Every iterative model of the papers is here, with options that keep it small and its schedule
// independent of the total. The shares are those that have no such options.
var (
	steadySchedules = map[string]string{
		"gp-full": `{"restarts": 2}`, "gp-fitc": "{}", "gp-dtc": "{}", "gp-ss": "{}", "gp-vss": "{}",
		"drgp-ss": "{}", "drgp-vss": "{}", "drgp-ss-ip": "{}", "drgp-vss-ip": "{}", "drgp-nystrom": "{}",
		"rnn": "{}", "lstm": "{}", "gp-lstm": "{}", "dgp-ds": "{}", "dgp-rff": `{"fixed_frequencies": 3}`, "pr-ssm": `{"growth": 0}`, "gp-ssm": "{}",
	}
	shares = []string{"gp-ss-sim", "gp-ip-sim"}
)

func TestACheckpointIsTheShorterFitAndLeavesTheLongerAlone(t *testing.T) {
	rng, train := forecast.Stream(1, "checkpoints"), forecast.Series{Outputs: forecast.Grid(2, 60), Inputs: forecast.Grid(1, 60)}
	for k := 1; k < train.Len(); k++ {
		train.Inputs[0][k] = rng.NormFloat64()
		train.Outputs[0][k] = 0.7*train.Outputs[0][k-1] + math.Tanh(train.Inputs[0][k-1]) + 0.05*rng.NormFloat64()
		train.Outputs[1][k] = 0.5*train.Outputs[1][k-1] + math.Sin(train.Outputs[0][k-1]) + 0.05*rng.NormFloat64()
	}
	saved := func(m forecast.Model, err error) string {
		text, unsaved := json.Marshal(m)
		if err != nil || unsaved != nil {
			t.Fatal(err, unsaved)
		}
		return string(text)
	}
	tested := 0
	for _, entry := range models.All() {
		options, steady := steadySchedules[entry.Name]
		if !steady && !slices.Contains(shares, entry.Name) {
			continue
		}
		tested++
		fit := func(ctx context.Context, iterations int) (forecast.Model, error) {
			copied := reflect.New(reflect.TypeOf(entry.Defaults).Elem())
			copied.Elem().Set(reflect.ValueOf(entry.Defaults).Elem())
			small, _ := json.Marshal(map[string]int{"iterations": iterations, "lags": 2, "features": 8, "units": 3, "validation": 0, "first_stage": 1})
			_, _ = json.Unmarshal(small, copied.Interface()), json.Unmarshal([]byte(options), copied.Interface())
			return copied.Interface().(forecast.Trainer).Fit(ctx, train)
		}
		ctx, checkpoints := holdout.WithCheckpoints(t.Context(), []int{2, 5})
		final, err := fit(ctx, 7)
		if saved(final, err) != saved(fit(t.Context(), 7)) {
			t.Errorf("checkpoints change the fit of %s", entry.Name)
		}
		snapshots := checkpoints.Snapshots(final)
		if len(snapshots) != 2 || saved(snapshots[0]()) == saved(final, nil) {
			t.Errorf("%s gives %d checkpoints, or the first is its end", entry.Name, len(snapshots))
			continue
		}
		for i, n := range checkpoints.At() {
			if steady && saved(snapshots[i]()) != saved(fit(t.Context(), n)) {
				t.Errorf("the checkpoint of %s at %d is not the fit of that many iterations", entry.Name, n)
			}
		}
	}
	if tested != len(steadySchedules)+len(shares) {
		t.Errorf("%d models were found", tested)
	}
}
